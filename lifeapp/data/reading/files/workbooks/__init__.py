"""What runs in the process that opens a workbook. It loads no other part of lifeapp, so that it starts at once."""
