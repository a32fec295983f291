"""MLflow as a view of the journal: `follower` starts `mirror`, which feeds `backends`."""
