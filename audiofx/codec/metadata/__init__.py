"""Tags, pictures, chapters and cues, and the forms that several formats store them in."""
