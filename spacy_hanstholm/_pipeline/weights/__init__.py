"""The sets of weights that are installed: their manifests, their credit, their pipelines."""
