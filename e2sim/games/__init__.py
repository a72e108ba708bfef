"""The game platform: sessions, their engines and scenes, and the frames that they send."""
