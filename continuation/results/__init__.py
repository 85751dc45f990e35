"""Every result as frozen data, and its JSON. Nothing here knows how one is computed."""
