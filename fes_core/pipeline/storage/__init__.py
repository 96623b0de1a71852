"""Result files and the provenance inside them."""
