import re
from pathlib import Path

from cobsort import console


def test_no_handler_is_assigned_to_a_property_where_returning_false_would_cancel_its_event():
    scripts = {path.name: path.read_text(encoding="utf-8") for path in Path(console.__file__).parent.rglob("*.js")}
    assert "dialogs.js" in scripts
    assert [(name, found) for name, text in scripts.items() for found in re.findall(r"\.on[a-z]+ *=(?!=)", text)] == []
