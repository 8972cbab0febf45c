"""The web pages: plain forms and links over the same functions as the API, with no script."""
