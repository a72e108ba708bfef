"""The Secret that helm/vrcg/ci/secured-values.yaml names."""

import trustme

TOKEN = "only-for-this-test"


def grpc_secret():
    authority = trustme.CA()
    server = authority.issue_cert("vrcg-e2sim")
    pems = {"ca.crt": authority.cert_pem, "tls.crt": server.cert_chain_pems[0], "tls.key": server.private_key_pem}
    return {key: pem.bytes().decode() for key, pem in pems.items()} | {"token": TOKEN}
