import json
import tomllib
from importlib.util import find_spec
from pathlib import Path

import jsonschema
import pytest
import yaml

ROOT = Path(__file__).resolve().parents[3]
CONFIG = yaml.safe_load((ROOT / "cluster.yaml").read_text())


def test_cluster_yaml_meets_rays_schema():
    ray = Path(find_spec("ray").origin).parent
    schema = json.loads((ray / "autoscaler" / "ray-schema.json").read_text())
    jsonschema.validate(CONFIG, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(CONFIG | {"file_mount": {}}, schema)


def test_cluster_yaml_sends_all_that_the_project_is_built_from():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    included = project["tool"]["hatch"]["build"]["targets"]["wheel"]["only-include"]
    packages = {path.partition("/")[0] for path in included}
    sent = set(CONFIG["file_mounts"].values())
    assert sent >= {"pyproject.toml", project["project"]["readme"], *packages}
    assert all((ROOT / name).exists() for name in sent)
