"""The REST interfaces of appmgr, submgr and the A1 mediator. Their paths do not collide, so one port serves all."""

from http import HTTPStatus

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import ValidationError

from e2sim.ric.platform import Platform
from e2sim.ric.rest_models import Deregistration, PolicyType, Registration, RestError, SubscriptionParams
from xapps.validation import problems

_TYPES = "/A1-P/v2/policytypes"
_TYPE = _TYPES + r"/{type:\d{1,10}}"
_POLICY = _TYPE + "/policies/{policy:[^/]{1,256}}"


class RestApi:
    def __init__(self, platform: Platform) -> None:
        self._platform, self._mediator = platform, platform.mediator

    def routes(self) -> list[web.RouteDef]:
        table: list[tuple[str, str, Handler]] = [
            ("POST", "/ric/v1/register", self._register),
            ("POST", "/ric/v1/deregister", self._deregister),
            ("GET", "/ric/v1/xapps", self._list_xapps),
            ("GET", "/ric/v1/subscriptions", self._list_subscriptions),
            ("POST", "/ric/v1/subscriptions", self._subscribe),
            ("DELETE", "/ric/v1/subscriptions/{id}", self._unsubscribe),
            ("POST", "/ric/v1/test/restart", self._restart_submgr),
            ("GET", "/A1-P/v2/healthcheck", self._check_health),
            ("GET", _TYPES, self._list_types),
            ("GET", _TYPE, self._get_type),
            ("PUT", _TYPE, self._put_type),
            ("DELETE", _TYPE, self._delete_type),
            ("GET", _TYPE + "/policies", self._list_policies),
            ("GET", _POLICY, self._get_policy),
            ("PUT", _POLICY, self._put_policy),
            ("DELETE", _POLICY, self._delete_policy),
            ("GET", _POLICY + "/status", self._get_status),
        ]
        return [web.route(method, path, self._guarded(handler)) for method, path, handler in table]

    def _guarded(self, handler: Handler) -> Handler:
        async def handle(request: web.Request) -> web.StreamResponse:
            if lack := self._platform.lacks():
                return web.Response(status=HTTPStatus.SERVICE_UNAVAILABLE, text=f"{lack}\n")
            try:
                return await handler(request)
            except ValidationError as error:
                problem = problems(error)[0]
                status, reason = 400, str(problem) if problem.location else f"body: {problem}"
            except UnicodeDecodeError:
                status, reason = 400, "body: not UTF-8"
            except web.HTTPRequestEntityTooLarge as error:
                status, reason = error.status, "body: too large"
            except RestError as error:
                status, reason = error.status, str(error)
            self._platform.metrics.dropped("rest", f"status_{status:d}")
            return web.Response(status=status, text=reason[:500] + "\n")

        return handle

    async def _register(self, request: web.Request) -> web.Response:
        xapp = self._platform.apps.register(Registration.model_validate_json(await request.read()))
        self._platform.on_xapps_changed(xapp)
        return web.Response(status=HTTPStatus.CREATED)

    async def _deregister(self, request: web.Request) -> web.Response:
        self._platform.apps.deregister(Deregistration.model_validate_json(await request.read()))
        self._platform.on_xapps_changed()
        return web.Response(status=HTTPStatus.NO_CONTENT)

    async def _list_xapps(self, request: web.Request) -> web.Response:
        instances: dict[str, list[object]] = {}
        for xapp in self._platform.apps.xapps:
            host, _, port = xapp.rmr.rpartition(":")
            instance = {"name": xapp.instance, "status": "deployed", "ip": host, "port": int(port)}
            instances.setdefault(xapp.name, []).append({**instance, "policies": xapp.policy_types})
        return web.json_response(
            [{"name": name, "status": "deployed", "instances": each} for name, each in instances.items()]
        )

    async def _list_subscriptions(self, request: web.Request) -> web.Response:
        return web.json_response(self._platform.subscriptions.describe())

    async def _subscribe(self, request: web.Request) -> web.Response:
        rest_id = self._platform.subscribe(SubscriptionParams.model_validate_json(await request.read()))
        return web.json_response({"SubscriptionId": rest_id, "SubscriptionInstances": None}, status=HTTPStatus.CREATED)

    async def _unsubscribe(self, request: web.Request) -> web.Response:
        self._platform.unsubscribe(request.match_info["id"])
        return web.Response(status=HTTPStatus.NO_CONTENT)

    async def _restart_submgr(self, request: web.Request) -> web.Response:
        self._platform.subscriptions.restart()
        return web.Response()

    async def _check_health(self, request: web.Request) -> web.Response:
        return web.Response()

    async def _list_types(self, request: web.Request) -> web.Response:
        return web.json_response(self._mediator.type_ids())

    async def _get_type(self, request: web.Request) -> web.Response:
        return web.json_response(self._mediator.definition(_type_id(request)).model_dump())

    async def _put_type(self, request: web.Request) -> web.Response:
        self._mediator.create_type(_type_id(request), PolicyType.model_validate_json(await request.read()))
        self._platform.store.changed()
        return web.Response(status=HTTPStatus.CREATED)

    async def _delete_type(self, request: web.Request) -> web.Response:
        self._mediator.delete_type(_type_id(request))
        self._platform.store.changed()
        return web.Response(status=HTTPStatus.NO_CONTENT)

    async def _list_policies(self, request: web.Request) -> web.Response:
        return web.json_response(list(self._mediator.policies(_type_id(request))))

    async def _get_policy(self, request: web.Request) -> web.Response:
        return web.json_response(text=self._mediator.policy(*_policy_id(request)))

    async def _put_policy(self, request: web.Request) -> web.Response:
        self._platform.send_policies([self._mediator.put(*_policy_id(request), (await request.read()).decode())])
        self._platform.store.changed()
        return web.Response(status=HTTPStatus.ACCEPTED)

    async def _delete_policy(self, request: web.Request) -> web.Response:
        self._platform.send_policies([self._mediator.delete(*_policy_id(request))])
        self._platform.store.changed()
        return web.Response(status=HTTPStatus.ACCEPTED)

    async def _get_status(self, request: web.Request) -> web.Response:
        return web.json_response(self._mediator.status(*_policy_id(request)))


def _type_id(request: web.Request) -> int:
    return int(request.match_info["type"])


def _policy_id(request: web.Request) -> tuple[int, str]:
    return _type_id(request), request.match_info["policy"]
