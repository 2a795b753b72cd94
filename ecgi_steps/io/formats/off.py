"""OFF, with or without colours and normals."""

import re

import numpy as np

from ecgi_steps.io.formats.contents import Contents, cut_short, numbers, triangles
from ecgi_steps.limits import MAX_FACES, MAX_NODES, check_count

_KEYWORD = re.compile(r"(?:\s*#.*\n)*\s*(?:ST)?C?N?OFF(?=[\s\d])")


def is_off(text: str) -> bool:
    return bool(_KEYWORD.match(text[:10_000]))


def read(text: str) -> Contents:
    body = re.sub("#.*", "", text).partition("OFF")[2]
    counts, *lines = [words for line in body.splitlines() if (words := line.split())]
    node_count = check_count(int(counts[0]), MAX_NODES, "nodes")
    face_count = check_count(int(counts[1]), MAX_FACES, "faces")
    if len(lines) < node_count + face_count:
        raise cut_short("all of its nodes and faces")
    nodes = np.array([numbers(words, 3, "nodes") for words in lines[:node_count]])
    polygons = [
        numbers(words[1:], int(words[0]), "faces").tolist()
        for words in lines[node_count : node_count + face_count]
    ]
    return Contents("OFF", {"nodes": nodes, "faces": triangles(polygons)})
