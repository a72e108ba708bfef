from tests.support.redis_server import redis_server  # noqa: F401
from tests.support.xapp_bench import bench, idle_bench  # noqa: F401
