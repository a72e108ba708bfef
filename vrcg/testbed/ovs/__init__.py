"""Open vSwitch behind the SDN service: GEPAR's routes become OpenFlow rules, and failed links are reported back."""
