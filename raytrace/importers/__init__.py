"""Drawings, building models, meshes and other tracers' scenes, turned into a scene's YAML."""
