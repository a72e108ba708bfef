{{/*
Fails on every variable with which an xApp would refuse to start. Takes root, xapp, env, and path: env's place in the
values. descriptors/variables.json has the rules.
*/}}
{{- define "vrcg.checkVariables" -}}
{{- $all := .root.Files.Get "descriptors/variables.json" | fromJson -}}
{{- $rules := merge dict $all.shared (get $all .xapp) -}}
{{- $problems := list -}}
{{- range $name, $value := .env -}}
  {{- $text := include "vrcg.text" (list $value) -}}
  {{- $demand := "" -}}
  {{- if hasKey $rules (upper $name) -}}
    {{- $demand = include "vrcg.brokenRule" (dict "rule" (get $rules (upper $name)) "text" $text) -}}
  {{- else if and $text (hasPrefix "VRCG_CONTROLS__" $name) -}}
    {{- $demand = print "a control of " $.xapp -}}
  {{- end -}}
  {{- with $demand }}{{ $problems = append $problems (printf "%s.%s=%q must be %s" $.path $name $text .) }}{{ end -}}
{{- end -}}
{{- with $problems }}{{ fail (join "; " .) }}{{ end -}}
{{- end -}}

{{/* A value as a variable holds it. Takes a list of that one value. */}}
{{- define "vrcg.text" -}}
{{- $value := first . }}{{ kindIs "string" $value | ternary $value (toJson $value) -}}
{{- end -}}

{{/* Takes rule and text. Gives what the rule demands if the text breaks it, and otherwise nothing. */}}
{{- define "vrcg.brokenRule" -}}
{{- $rule := .rule -}}
{{- if not .text -}}
  {{- if $rule.required }}set{{ end -}}
{{- else if $rule.enum -}}
  {{- if not (has .text (toStrings $rule.enum)) }}one of {{ join ", " $rule.enum }}{{ end -}}
{{- else if $rule.pattern -}}
  {{- if not (regexMatch $rule.pattern .text) }}{{ $rule.form | default (print "of the form " $rule.pattern) }}{{ end -}}
{{- else if eq (toString $rule.type) "boolean" -}}
  {{- if not (regexMatch "(?i)^(0|1|t|f|y|n|on|off|yes|no|true|false)$" .text) }}true or false{{ end -}}
{{- else if has $rule.type (list "integer" "number") -}}
  {{- $whole := eq $rule.type "integer" -}}
  {{- $digits := replace "_" "" .text | trim -}}
  {{- $number := float64 $digits -}}
  {{- if not (regexMatch ($whole | ternary "^[+-]?[0-9]+(\\.0+)?$" "^[+-]?([0-9]+\\.?[0-9]*|\\.[0-9]+)([eE][+-]?[0-9]+)?$") $digits) -}}
    {{- $whole | ternary "a whole number" "a number" -}}
  {{- else if and (hasKey $rule "minimum") (lt $number (float64 $rule.minimum)) -}}
    at least {{ toJson $rule.minimum -}}
  {{- else if and (hasKey $rule "exclusiveMinimum") (le $number (float64 $rule.exclusiveMinimum)) -}}
    above {{ toJson $rule.exclusiveMinimum -}}
  {{- else if and (hasKey $rule "maximum") (gt $number (float64 $rule.maximum)) -}}
    at most {{ toJson $rule.maximum -}}
  {{- else if and (hasKey $rule "exclusiveMaximum") (ge $number (float64 $rule.exclusiveMaximum)) -}}
    below {{ toJson $rule.exclusiveMaximum -}}
  {{- end -}}
{{- end -}}
{{- end -}}
