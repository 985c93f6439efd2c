"""A day played by people, with strategies for the other carriers. `fairslot exercise` is its only public part."""
