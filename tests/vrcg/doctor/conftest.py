from tests.support.ran_captures import captures  # noqa: F401
from tests.support.redis_server import redis_server  # noqa: F401
from tests.support.xapp_bench import bench, idle_bench  # noqa: F401
from tests.xapps.runtime.conftest import spawn  # noqa: F401
