"""What the four services share: settings, Kafka, Redis and the worker loop."""
