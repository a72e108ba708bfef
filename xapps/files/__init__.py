"""Files as people really save them.

Each reader gives the result that the clean file would or, where it would have to guess, an `InputError` that names
the file, the place and the cause. Each refuses a file past its limits before building anything from it.
"""

from xapps.files.documents import parse_yaml, read_json, read_yaml
from xapps.files.markup import XmlElement, is_xml, read_xml, read_xml_tree
from xapps.files.output import write_atomic
from xapps.files.tables import Table, read_table
from xapps.files.text import read_text
from xapps.validation import suggestion, validated

__all__ = [
    "Table",
    "XmlElement",
    "is_xml",
    "parse_yaml",
    "read_json",
    "read_table",
    "read_text",
    "read_xml",
    "read_xml_tree",
    "read_yaml",
    "suggestion",
    "validated",
    "write_atomic",
]
