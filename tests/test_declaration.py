"""What is said of a setting anywhere comes from its declaration."""

import pytest
from typer.main import get_command

from client._cli.app import app
from sa_engine import Optimizer, SettingsError
from scripts.declare import rewritten
from server.api.settings import Change, Settings
from sidestep_common.settings import CHANGEABLE, SETTINGS


def test_the_sdks_types_and_the_manuals_tables_are_up_to_date():
    stale = [path.name for path, text in rewritten().items() if path.read_text("utf-8") != text]
    assert stale == [], "Run python3 scripts/declare.py"


@pytest.mark.parametrize("name", SETTINGS)
def test_a_setting_reaches_the_engine_the_schema_and_the_flags(name):
    setting = SETTINGS[name]
    assert Settings.model_fields[name].description == setting.meaning
    assert (name in Change.model_fields) == (name in CHANGEABLE)
    with pytest.raises(SettingsError, match=name):
        Optimizer([1.0], **{name: "nonsense"})
    for command in ("run", "create"):
        flags = [
            each.opts[0] for each in get_command(app).commands[command].params if each.name == name
        ]
        assert flags == (setting.flag.split("/")[:1] if setting.flag else [])


@pytest.mark.parametrize("name", [name for name, each in SETTINGS.items() if each.label])
def test_a_menu_on_the_form_opens_at_the_default(name):
    setting = SETTINGS[name]
    assert setting.answers or not setting.options, "Give the words for its menu, in `answers`."
    assert not setting.answers or next(iter(setting.answers)) == str(setting.default).lower()
