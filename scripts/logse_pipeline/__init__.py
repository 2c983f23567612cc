"""The pipeline: config → studies → runs → tables → claims → figures → report."""
