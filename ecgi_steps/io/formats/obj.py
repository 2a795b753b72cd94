"""Wavefront OBJ. Normals, textures and groups are passed over, so nodes keep their order."""

import re

import numpy as np

from ecgi_steps.io.formats.contents import Contents, cut_short, numbers, triangles

_VERTEX = re.compile(r"^[ \t]*v([ \t]+[-+.\deE]+){3}", re.MULTILINE)


def is_obj(text: str) -> bool:
    return bool(_VERTEX.search(text, 0, 100_000))


def read(text: str) -> Contents:
    nodes, polygons = [], []
    for line in text.replace("\\\n", " ").splitlines():
        keyword, *words = line.partition("#")[0].split() or [""]
        if keyword == "v":
            nodes.append(numbers(words, 3, "nodes"))
        elif keyword == "f":
            if len(words) < 3:
                raise cut_short("the last corner of a face")
            corners = [int(word.partition("/")[0]) for word in words]
            # A negative number counts back from the latest node.
            polygons.append([each if each >= 0 else len(nodes) + 1 + each for each in corners])
    return Contents("OBJ", {"nodes": np.array(nodes), "faces": triangles(polygons)}, first_node=1)
