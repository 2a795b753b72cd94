"""The inverse problem, its shared decompositions and the rules that choose a parameter."""
