"""Stock files and tables from the output of Stock Synthesis."""
