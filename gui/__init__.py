"""The desktop's menu and the sample. Nothing here is imported headless."""
