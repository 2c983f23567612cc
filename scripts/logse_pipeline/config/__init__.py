"""From hand-typed YAML to checked studies. `load` is the way in."""
