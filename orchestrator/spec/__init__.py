"""From a YAML spec to the tasks that it stands for."""
