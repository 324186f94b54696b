"""The dashboard's static files, and the report that is made from them."""
