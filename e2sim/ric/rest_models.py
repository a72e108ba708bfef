"""The request bodies of appmgr, submgr and the A1 mediator, under their names on the wire."""

from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, Json

Port = Annotated[int, Field(ge=1, le=65535)]
Host = Annotated[str, Field(pattern=r"^[A-Za-z0-9._-]{1,253}$")]
Name = Annotated[str, Field(min_length=1, max_length=253)]
Octets = Annotated[tuple[Annotated[int, Field(ge=0, le=255)], ...], Field(max_length=1024)]
PolicyTypeId = Annotated[int, Field(ge=1, lt=2**31)]


class Body(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True)


class MessagingPort(Body):
    name: str = ""
    port: Port | None = None
    tx_messages: tuple[str, ...] = Field((), alias="txMessages")
    rx_messages: tuple[str, ...] = Field((), alias="rxMessages")
    policies: tuple[PolicyTypeId, ...] = Field((), max_length=100)


class Messaging(Body):
    ports: tuple[MessagingPort, ...] = Field((), max_length=100)


class Descriptor(Body):
    messaging: Messaging = Messaging()


class Deregistration(Body):
    name: Name = Field(alias="appName")
    instance: Name = Field(alias="appInstanceName")


class Registration(Deregistration):
    http_endpoint: Name = Field(alias="httpEndpoint")
    rmr_endpoint: str = Field(alias="rmrEndpoint", pattern=r"^[A-Za-z0-9._-]{1,253}:[0-9]{1,5}$")
    config: Json[Descriptor]


class ClientEndpoint(Body):
    host: Host = Field(alias="Host")
    http_port: Port = Field(alias="HTTPPort")
    rmr_port: Port = Field(alias="RMRPort")

    @cached_property
    def rmr(self) -> str:
        """submgr turns the name of an xApp's HTTP Service into that of its RMR Service."""
        return f"{self.host.replace('http', 'rmr')}:{self.rmr_port}"


class ActionToSetUp(Body):
    id: int = Field(alias="ActionID", ge=0, le=255)
    type: Literal["insert", "policy", "report"] = Field(alias="ActionType")
    definition: Octets = Field((), alias="ActionDefinition")


class SubscriptionDetail(Body):
    xapp_instance: int = Field(alias="XappEventInstanceId", ge=0, le=65535)
    trigger: Octets = Field(alias="EventTriggers")
    actions: tuple[ActionToSetUp, ...] = Field(alias="ActionToBeSetupList", min_length=1, max_length=16)


class Directives(Body):
    timeout_s: int = Field(alias="E2TimeoutTimerValue", ge=1, le=10)
    retries: int = Field(1, alias="E2RetryCount", ge=0, le=10)
    routed: bool = Field(False, alias="RMRRoutingNeeded")


class SubscriptionParams(Body):
    id: str = Field("", alias="SubscriptionId")
    client: ClientEndpoint = Field(alias="ClientEndpoint")
    meid: Name = Field(alias="Meid")
    function: int = Field(alias="RANFunctionID", ge=0, le=4095)
    directives: Directives = Field(
        Directives(E2TimeoutTimerValue=2, RMRRoutingNeeded=True), alias="E2SubscriptionDirectives"
    )
    details: tuple[SubscriptionDetail, ...] = Field(alias="SubscriptionDetails", min_length=1, max_length=64)


class PolicyType(Body):
    model_config = ConfigDict(extra="forbid")

    name: str
    description: str
    policy_type_id: PolicyTypeId
    create_schema: dict[str, Any]


class PolicyQuery(Body):
    policy_type_id: int


class PolicyAnswer(PolicyQuery):
    policy_instance_id: str
    handler_id: str
    status: str


class RestError(Exception):
    """A request that is answered with this status."""

    def __init__(self, status: int, reason: str) -> None:
        super().__init__(reason)
        self.status = status
