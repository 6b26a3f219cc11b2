"""The JSON Schema of scene files, for editors."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from raytrace.scene.spec import SceneSpec


class _Generator(GenerateJsonSchema):
    """Leaves out what only clutters an editor's hints."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def nullable_schema(self, schema: Any) -> Any:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> Any:
        described = super().default_schema(schema)
        return {key: value for key, value in described.items() if value is not None}


def scene_schema() -> dict[str, Any]:
    """Give the JSON Schema (draft 2020-12) of a scene, in its usual lower-case spelling."""
    schema = SceneSpec.model_json_schema(schema_generator=_Generator)
    return {"$schema": _Generator.schema_dialect, **schema, "title": "raytrace scene"}
