"""The browser app: a picture drawn on the server, with controls, parameters and charts."""
