"""BTS On-Time data, in the forms that TranStats and its copiers give it. Start at `legs.py`."""
