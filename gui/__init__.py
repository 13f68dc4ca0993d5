"""The desktop's menu, dialogs, panel and sample. Nothing here is imported headless."""
