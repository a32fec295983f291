"""The bundled specs, the published figures, a sample instance and a sample custom model."""
