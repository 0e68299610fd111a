"""The statistical model, stated once. A statistician needs to read nothing else.

    ln η[section] = the region's law + the drive's effect + the predictors'
                    + the wander along the drive + the section's own scatter, or collapse
    ln i[section] = the region's law + the drive's effect + the predictors' + its own scatter
    ground        = the family's formula for that section, at the reading's place and time + misfit
    reading       = ground + levelling error

`terms`, `likeness` and `predictors` have the summands, and `hierarchy` lists them and walks down
the list. A `family` says what a section's sums mean on the ground: there are `troughs` and
`shields`, and nothing outside this folder asks which it has. `survey_model` joins the model to a
survey, and `pymc_statement` states the same in PyMC. How it is sampled quickly is the business of
`inference`.
"""
