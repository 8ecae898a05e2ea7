"""The OpenAPI description of the routes. A test holds the two together."""
