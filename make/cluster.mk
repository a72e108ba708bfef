# `make cluster-check KUBE_CONTEXT=name REGISTRY=registry` tries the chart on that cluster, with images that were pushed
# before. With no context, root gets a one-node cluster in namespaces of its own. HELM=helm3 uses the older Helm.
CLUSTER := .tools/cluster
HELM ?= helm4

.PHONY: cluster-check may-start-a-cluster

cluster-check: .venv/.dev .tools/deploy/.installed
	KUBE_CONTEXT=$(KUBE_CONTEXT) REGISTRY=$(REGISTRY) TAG=$(TAG) ENGINE=$(ENGINE) HELM=$(HELM) \
		$(BIN)/pytest -x -v tests/deploy/in_cluster.py $(ARGS)

ifndef KUBE_CONTEXT
cluster-check: may-start-a-cluster images $(CLUSTER)/.installed .tools/prometheus/.installed
endif

may-start-a-cluster:
	@test "$$(id -u)" = 0 || { echo "Name a cluster with KUBE_CONTEXT=, or run this as root to start one" >&2; exit 1; }

$(CLUSTER)/.installed: make/cluster.mk
	make/scripts/from-conda-forge.sh $(CLUSTER)/conda kubernetes-server=1.34.3 kubernetes-client=1.34.3 etcd coredns
	make/scripts/from-debian.sh $(CLUSTER)/debian \
		catatonit conntrack containerd containernetworking-plugins iproute2 iptables runc
	@touch $@
