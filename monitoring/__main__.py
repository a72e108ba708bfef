from pathlib import Path

from monitoring.outputs import generated
from xapps.files import write_atomic

for path, text in generated(Path.cwd()).items():
    write_atomic(path, text)
