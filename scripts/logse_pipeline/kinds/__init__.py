"""One module for each kind of study. It has

    finer(study, run)   what a reference changes in a run, unless the config says otherwise
    table(study)        the rows of its CSV file
    SWEPT               the parameters along which its orders are taken
    SHOWN               the measured columns of its printed table

Its figure is drawn by the module of the same name in `plots`.
"""
