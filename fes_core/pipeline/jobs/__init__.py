"""What a job is, and the code that runs one."""
