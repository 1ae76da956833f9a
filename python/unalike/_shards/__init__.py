"""An index spread over shards: their folder, their coordinator, and the merging of answers."""
