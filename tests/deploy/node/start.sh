#!/usr/bin/env bash
# start.sh PROGRAMS STATE
# A one-node Kubernetes, as the first process of new net, mount, uts, ipc and pid namespaces: see ../local_cluster.py.
# It has no uplink, can write only under STATE, and ends with this process.
set -euo pipefail
programs=$1 state=$2
configuration=$(cd "$(dirname "$0")" && pwd)
node_ip=10.244.0.1
[ $$ = 1 ] || { echo "This changes mounts and the network, so it runs only in namespaces of its own" >&2; exit 1; }

confine_files() {
    mkdir -p "$state"/{var/lib,var/log,tmp,bin,sysctl}
    mount --bind "$state" "$state"
    mount -t tmpfs tmpfs /run
    mount --bind "$state/var/lib" /var/lib
    mount --bind "$state/var/log" /var/log
    printf '127.0.0.1 localhost\n%s node\n' $node_ip >"$state/hosts"
    echo "nameserver $node_ip" >"$state/resolv.conf"
    mount --bind "$state/hosts" /etc/hosts
    [ ! -e /etc/resolv.conf ] || mount --bind "$state/resolv.conf" /etc/resolv.conf # a link into /run now leads nowhere
    mount -o remount,bind,ro /
    cd "$state"
}

# A kubelet sets six machine-wide values. It is shown what it wants, and can write only the network's, which are its own.
confine_sysctls() {
    mount --bind /proc/sys /proc/sys
    mount --bind /proc/sys/net /proc/sys/net
    mount -o remount,bind,ro /proc/sys
    for setting in vm/overcommit_memory=1 vm/panic_on_oom=0 kernel/panic=10 kernel/panic_on_oops=1 \
        kernel/keys/root_maxkeys=1000000 kernel/keys/root_maxbytes=25000000; do
        echo "${setting#*=}" >"sysctl/$(basename "${setting%=*}")"
        mount --bind "sysctl/$(basename "${setting%=*}")" "/proc/sys/${setting%=*}"
    done
}

# Mounted afresh in a cgroup namespace, the tree begins at the group that was made for this cluster.
confine_cgroups() {
    local version_1
    version_1=$(awk -F: '$2 != "" { print $2 }' /proc/self/cgroup)
    mount -t sysfs -o ro sysfs /sys
    if [ -z "$version_1" ]; then
        mount -t cgroup2 cgroup2 /sys/fs/cgroup
        mkdir /sys/fs/cgroup/init # a group that hands out controllers may hold no process
        echo $$ >/sys/fs/cgroup/init/cgroup.procs
        sed 's/[^ ]\+/+&/g' /sys/fs/cgroup/cgroup.controllers >/sys/fs/cgroup/cgroup.subtree_control
        return
    fi
    mount -t tmpfs tmpfs /sys/fs/cgroup
    for controllers in $version_1; do
        mkdir "/sys/fs/cgroup/${controllers#name=}"
        mount -t cgroup -o "${controllers/#name=/none,name=}" cgroup "/sys/fs/cgroup/${controllers#name=}"
    done
}

use_unpacked_programs() {
    local debian=$programs/debian
    export PATH=$state/bin:$debian/usr/sbin:$debian/usr/bin:$debian/sbin:$programs/conda/bin:$PATH TMPDIR=$state/tmp
    LD_LIBRARY_PATH=$(find "$debian" -maxdepth 3 -path '*/lib/*-linux-gnu' -printf '%p:')$debian/usr/lib
    XTABLES_LIBDIR=$(echo "$debian"/usr/lib/*/xtables)
    export LD_LIBRARY_PATH XTABLES_LIBDIR
    local flavour=nft
    iptables-nft -t nat -L >/dev/null 2>&1 || flavour=legacy
    for name in ip{,6}tables{,-save,-restore}; do
        ln -s "$debian/usr/sbin/xtables-$flavour-multi" "bin/$name"
    done
    ln -s "$debian/usr/lib/cni" /run/cni-plugins
    ln -s "$configuration" /run/configuration
}

make_network() {
    hostname node
    ip link set lo up
    ip link add cni0 type bridge
    ip address add $node_ip/24 dev cni0
    ip link set cni0 up
    ip route add 10.96.0.0/16 dev cni0
    echo 1 >/proc/sys/net/ipv4/ip_forward
}

make_credentials() {
    local token
    token=$(openssl rand -hex 16)
    echo "$token,admin,admin,system:masters" >tokens.csv
    openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=kubernetes -keyout key.pem -out certificate.pem \
        -addext "subjectAltName=IP:$node_ip,IP:10.96.0.1" 2>/dev/null
    cat >kubeconfig <<EOF
{"apiVersion": "v1", "kind": "Config", "current-context": "local",
 "clusters": [{"name": "local", "cluster": {"server": "https://$node_ip:6443", "certificate-authority": "$state/certificate.pem"}}],
 "users": [{"name": "admin", "user": {"token": "$token"}}],
 "contexts": [{"name": "local", "context": {"cluster": "local", "user": "admin"}}]}
EOF
}

start() {
    "$@" >"$1.log" 2>&1 &
}

mount --make-rprivate /
confine_files
confine_sysctls
confine_cgroups
mount --make-rshared /
use_unpacked_programs
make_network
make_credentials

start etcd --data-dir etcd --unsafe-no-fsync
start containerd --config "$configuration/containerd.toml"
start kube-apiserver --etcd-servers http://127.0.0.1:2379 --advertise-address $node_ip --authorization-mode RBAC \
    --service-cluster-ip-range 10.96.0.0/16 --token-auth-file tokens.csv --kubelet-preferred-address-types InternalIP \
    --tls-cert-file certificate.pem --tls-private-key-file key.pem --service-account-issuer https://kubernetes \
    --service-account-key-file key.pem --service-account-signing-key-file key.pem
until kubectl --kubeconfig kubeconfig --cache-dir tmp get --raw /readyz >/dev/null 2>&1; do sleep 1; done
start kube-controller-manager --kubeconfig kubeconfig --leader-elect=false --secure-port 0 --root-ca-file certificate.pem \
    --service-account-private-key-file key.pem --flex-volume-plugin-dir /var/lib/volume-plugins
start kube-scheduler --kubeconfig kubeconfig --leader-elect=false --secure-port 0
start coredns -conf "$configuration/Corefile"
for archive in images/*.tar; do
    ctr -n k8s.io images import "$archive"
done
start kubelet --kubeconfig kubeconfig --config "$configuration/kubelet.yaml" --node-ip $node_ip
# The conntrack limits are machine-wide too.
start kube-proxy --kubeconfig kubeconfig --cluster-cidr 10.244.0.0/24 --oom-score-adj 0 --conntrack-max-per-core 0 \
    --conntrack-tcp-timeout-established 0 --conntrack-tcp-timeout-close-wait 0
wait
