"""Reading a YAML file of settings that a person wrote."""

from pathlib import Path
from typing import Any

import yaml

from tagdb.errors import TagdbError
from tagdb.formats.decoding import decode


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, of which YAML would silently keep the last."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        names = [key.value for key, _ in node.value]
        for position, (key, _) in enumerate(node.value):
            if key.value in names[:position]:
                problem = f'"{key.value}" is given twice'
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
        return super().construct_mapping(node, deep)


def read_yaml(path: Path) -> Any:
    """The file's content as plain mappings, lists and values; None if it is empty."""
    if not path.is_file():
        raise TagdbError(f"There is no file {path}. Check the path.")
    try:
        return yaml.load(decode(path)[0], _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise TagdbError(f"{path}{line}: not valid YAML: {error.problem}.") from None
    except (yaml.YAMLError, ValueError):
        raise TagdbError(f"{path} is not YAML. Save it as plain text.") from None
