"""Maps in and out: the layers of a GIS as graphs, and solutions as layers.

`source`, `geography` and `export` need only the core. The other modules import GeoPandas, so they
are imported where they are used, after `source.require_geo`.
"""
