"""Parameter groups, and the readers that turn layers and files into objects of the core."""
