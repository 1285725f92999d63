"""The documents that users send and receive. Their descriptions are the API's reference."""
