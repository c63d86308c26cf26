"""What is stated of a model is obeyed."""

from dataclasses import replace

import numpy as np

from jk_plugin import ResourceModel, Samples


def test_a_new_top_cut_replaces_the_old_one_under_a_transform():
    generator = np.random.default_rng(0)
    samples = Samples(generator.uniform(0, 100, (60, 2)), generator.lognormal(size=60))
    model = replace(ResourceModel({"au": samples}).stating(top_cut=4.0), transform="indicator")
    assert model.samples.values.max() == 4.0
    assert model.stating(top_cut=1.5).samples.values.max() == 1.5
