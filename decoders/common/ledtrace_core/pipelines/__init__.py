"""The two kinds of chip, each with the pipeline that joins its stages."""
