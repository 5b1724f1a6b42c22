"""All that the guarantee rests on. It reads the decoded inputs, and imports no other stage."""
