import numpy as np
import openturns as ot
import pytest
from scipy import integrate, stats

from wtx_plugin import FitError
from wtx_plugin.core.combined import envelope
from wtx_plugin.core.combined.iform import iform_contour, rosenblatt
from wtx_plugin.core.combined.joint import Convolution, Joint, PeakModel
from wtx_plugin.core.stats.distributions import GEV, Gumbel, Lognormal, Normal, Weibull
from wtx_plugin.core.stats.nataf import Nataf, gaussian_correlation

PEARSON = [[1, 0.5, -0.3], [0.5, 1, 0.1], [-0.3, 0.1, 1]]
THREE = Nataf.from_correlation([Gumbel(5, 2), Weibull(0, 3, 2), Lognormal(0, 2, 0.4)], PEARSON)


@pytest.mark.parametrize(("a", "b", "pearson"), [(0.2, 0.3, 0.6), (1.0, 0.5, -0.4), (1.2, 1.2, 0.9)])
def test_the_closed_form_for_lognormals(a, b, pearson):
    exact = np.log1p(pearson * np.sqrt(np.expm1(a * a) * np.expm1(b * b))) / (a * b)
    assert gaussian_correlation(Lognormal(0, 1, a), Lognormal(0, 7, b), pearson) == pytest.approx(exact, abs=1e-8)


def test_transform_density_and_correlation_agree_with_openturns():
    marginals = [ot.Gumbel(2, 5), ot.WeibullMin(3, 2), ot.LogNormal(np.log(2), 0.4)]
    theirs = ot.JointDistribution(marginals, ot.NormalCopula(ot.CorrelationMatrix(THREE.correlation.tolist())))
    points = np.array([[6, 2, 1.5], [14, 6, 0.8], [2, 1, 5]])
    assert THREE.forward(points) == pytest.approx(
        np.array(theirs.getIsoProbabilisticTransformation()(points)), abs=1e-8
    )
    assert THREE.logpdf(points) == pytest.approx(np.ravel(theirs.computeLogPDF(points)), rel=1e-8)
    ot.RandomGenerator.SetSeed(0)
    assert np.corrcoef(np.array(theirs.getSample(300_000)).T) == pytest.approx(np.array(PEARSON), abs=0.006)


def test_the_far_tails_are_exact():
    u = np.array([[9, 0, -3], [-8, 5, 9], [12, -9, 1.0]])
    assert THREE.forward(THREE.inverse(u)) == pytest.approx(u, abs=1e-8)
    assert THREE.inverse(u)[2, 0] == pytest.approx(5 - 2 * stats.norm.logsf(12))


def test_unattainable_correlations_are_refused():
    with pytest.raises(FitError, match=r"unattainable.*-0\.368"):
        gaussian_correlation(Lognormal(0, 1, 1), Lognormal(0, 1, 1), -0.5)
    with pytest.raises(FitError, match="not positive definite"):
        Nataf.from_correlation([Normal()] * 3, [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])


def test_the_arcsine_convolution_against_quadrature():
    summed = Convolution(Normal(1, 0.4), 3 * np.sin((np.arange(72) + 0.5) * np.pi / 36), np.full(72, 1 / 72))
    for x in (0.0, 3.9, 6.0):
        density, above = (
            integrate.quad(lambda s, f=f, x=x: f(x - s, 1, 0.4) / np.pi, -3, 3, weight="alg", wvar=(-0.5, -0.5))[0]
            for f in (stats.norm.pdf, stats.norm.sf)
        )
        assert np.exp(summed.logpdf(x)) == pytest.approx(density, rel=1e-5)
        assert summed.from_normal(stats.norm.isf(above)) == pytest.approx(x, abs=2e-3)


def test_a_gaussian_contour_is_the_known_ellipse():
    joint = Joint(
        Nataf.from_correlation([Normal(1, 2), Normal(3, 4)], [[1, -0.6], [-0.6, 1]]), np.zeros((1, 2)), np.ones(1)
    )
    a, b = ((iform_contour([(1, joint)], 1e-9, 40) - [1, 3]) / [2, 4]).T
    assert np.sqrt((a * a + 1.2 * a * b + b * b) / 0.64) == pytest.approx(stats.norm.isf(1e-9), rel=1e-6)


def peaks(count, rng):
    azimuth, noise = rng.vonmises(1, 1, count), rng.multivariate_normal([0, 0], [[1, -0.7], [-0.7, 1]], count)
    return np.column_stack([9 + 0.6 * np.cos(azimuth) + noise[:, 0], 3 * np.sin(azimuth) + 0.4 * noise[:, 1]]), azimuth


def test_the_azimuth_model_recovers_its_parts_and_beats_plain_nataf():
    rng = np.random.default_rng(0)
    model = PeakModel.fit(*peaks(5000, rng), (GEV, Normal))
    joint, fresh = model.with_azimuth(), peaks(5000, rng)[0]
    assert np.ptp(model.shifts, axis=0) / 2 == pytest.approx([0.6, 3], abs=0.06)
    assert joint.nataf.correlation[0, 1] == pytest.approx(-0.7, abs=0.03)
    gain = joint.logpdf(fresh) - model.plain().logpdf(fresh)
    assert np.median(gain) > 0.02
    grid = np.stack(np.meshgrid(np.arange(3, 15, 0.1), np.arange(-6, 6, 0.1)), axis=-1)
    assert np.exp(joint.logpdf(grid)).sum() * 0.01 == pytest.approx(1, abs=2e-3)


def draw(joint, count, rng):
    shifts = joint.shifts[rng.choice(len(joint.weights), count, p=joint.weights)]
    return shifts + joint.nataf.inverse(rng.standard_normal((count, 2)))


def test_rosenblatt_of_a_mixture_gives_that_mixture():
    rng = np.random.default_rng(0)
    first = PeakModel.fit(*peaks(2000, rng), (GEV, Normal)).with_azimuth()
    second = Joint(first.nataf, first.shifts + np.array([3, 1]), first.weights)
    mapped = rosenblatt([(3, first), (1, second)], rng.standard_normal((3000, 2)))
    drawn = np.vstack([draw(first, 30_000, rng), draw(second, 10_000, rng)])
    for direction in ([1, 0], [0, 1], [1, 1], [1, -1]):
        assert stats.ks_2samp(mapped @ direction, drawn @ direction).pvalue > 0.01


def test_an_end_point_inside_the_data_is_caught():
    rng = np.random.default_rng(0)
    leading = np.append(stats.genextreme(0.5).rvs(500, random_state=rng), 3.0)
    model = PeakModel.fit(np.column_stack([leading, rng.standard_normal(501)]), None, (GEV, Normal), tail=False)
    assert model.refitted
    assert model.marginals[0].sf(3.0) > 0


def test_reaches_that_contradict_each_other_become_a_convex_shape_that_keeps_the_axes():
    angles = envelope.directions(36)
    reach = np.hypot(3 * np.cos(angles), np.sin(angles)) * (1 + 0.03 * np.random.default_rng(0).standard_normal(36))
    settled = envelope.consistent_reach(reach)
    curve = envelope.outline(settled)
    assert (curve @ [np.cos(angles), np.sin(angles)]).max(axis=0) == pytest.approx(settled)
    assert settled[::9] == pytest.approx(reach[::9], rel=2e-3)
    assert settled == pytest.approx(reach, rel=0.08)


def test_factors_and_the_critical_direction_of_a_square():
    square = np.array([[2, 2], [-2, 2], [-2, -2], [2, -2], [2, 2.0]])
    assert envelope.factor_onto(square, np.array([1, 0.5])) == pytest.approx(2)
    assert np.isnan(envelope.factor_onto(square + 10, np.array([1, -1.0])))
    point, angle, usage = envelope.critical_point(square, np.array([45, 135, 225, 315.0]), np.array([5, 4, 5, 5.0]))
    assert (*point, angle, usage) == pytest.approx((-2, 2, 135, 8**0.5 / 4))
