"""The `seir` model."""
