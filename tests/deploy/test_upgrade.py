"""Replicas are upgraded one at a time. `make cluster-check` shows the same on Kubernetes."""

import runpy

import pytest

from tests.deploy.tools import CHART, render

resume_in_turn = runpy.run_path(CHART / "files/resume_in_turn.py")["resume_in_turn"]
NAMES = ["first", "second", "third"]


class Deployments:
    """Just after Helm's update. A resumed replica is down for two looks, and then ready unless the change is bad."""

    def __init__(self, bad=False, not_serving=()):
        self.bad, self.looks, self.most_down = bad, 0, 0
        self.resumed_at, self.not_serving = {"first": 0}, not_serving

    def is_down(self, name):
        if name not in self.resumed_at:
            return name in self.not_serving
        return self.bad or self.looks < self.resumed_at[name] + 2

    def api(self, name, patch=None):
        if patch == {"spec": {"paused": None}}:
            self.resumed_at[name] = self.looks
        self.most_down = max(self.most_down, sum(map(self.is_down, NAMES)))
        ready = int(not self.is_down(name))
        status = {"replicas": 1, "updatedReplicas": int(name in self.resumed_at), "observedGeneration": 2}
        return {"metadata": {"generation": 2}, "status": status | {"readyReplicas": ready, "availableReplicas": ready}}

    def wait(self):
        self.looks += 1
        if self.looks > 20:
            raise TimeoutError


def test_a_good_change_reaches_every_replica_with_one_down_at_a_time():
    cluster = Deployments()
    resume_in_turn(NAMES, cluster.api, cluster.wait)
    assert (list(cluster.resumed_at), cluster.most_down) == (NAMES, 1)


def test_a_bad_change_stops_at_the_first_replica():
    cluster = Deployments(bad=True)
    with pytest.raises(TimeoutError):
        resume_in_turn(NAMES, cluster.api, cluster.wait)
    assert list(cluster.resumed_at) == ["first"]


def test_a_replica_that_is_not_serving_does_not_wait():
    cluster = Deployments(not_serving=["third"])
    resume_in_turn(NAMES, cluster.api, cluster.wait)
    assert cluster.resumed_at == {"first": 0, "third": 0, "second": 2}


def test_the_job_may_resume_exactly_the_deployments_of_its_xapp():
    release = render({"vexa": {"replicas": 3}})
    replicas = ["ricxapp-vexa", "ricxapp-vexa-2", "ricxapp-vexa-3"]
    assert [name for name, each in release.all("Deployment").items() if each["spec"].get("paused")] == replicas[1:]
    (job,), (role,) = release.all("Job").values(), release.all("Role").values()
    assert job["spec"]["template"]["spec"]["containers"][0]["args"][3:] == replicas
    assert [rule["resourceNames"] for rule in role["rules"]] == [replicas]


@pytest.mark.parametrize("values", [{}, {"vexa": {"replicas": 2}, "upgrade": {"oneAtATime": False}}])
def test_with_nothing_to_take_in_turn_no_right_is_asked_for_and_nothing_is_paused(values):
    release = render(values)
    assert not release.all("Job") | release.all("Role")
    assert not any("paused" in each["spec"] for each in release.all("Deployment").values())
