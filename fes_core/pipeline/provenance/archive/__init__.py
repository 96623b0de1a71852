"""One zip file for a journal, with all that is needed to make a figure again."""
