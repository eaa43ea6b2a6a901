"""A made-up Stock Synthesis run, written from the description of the format."""

import itertools

import numpy as np

YEARS = range(2001, 2007)  # the model ends in 2005
F_MSY, F_TARGET, S_MSY, S_0 = 0.2, 0.25, 400.0, 1000.0
CV, CORRELATION = 0.02, 0.4


def true_f(year):
    return 0.1 + 0.03 * (year - 2000)


def true_s(year):
    return 800.0 - 60 * (year - 2000)


def write_run(
    folder,
    f_basis="_abs_F",
    f=true_f,
    b_basis="100%*Virgin_Biomass",
    b_scale=S_0,
    peel=0,
    extra=None,
    after="",
    nll=100.5,
):
    """Every derived quantity has the same CV, and every pair the same correlation."""
    values = {"SSB_Virgin": S_0, **{f"SSB_{y}": true_s(y) * (1 + 0.1 * peel) for y in YEARS}}
    values |= {f"Recr_{y}": 10.0 * (y - 2000) for y in YEARS} | {f"F_{y}": f(y) for y in YEARS}
    values |= {f"Bratio_{y}": true_s(y) / b_scale for y in YEARS}
    values |= {
        "SSB_unfished": S_0,
        "annF_Btgt": F_TARGET,
        "annF_SPR": 0.15,
        "SSB_MSY": S_MSY,
        "annF_MSY": F_MSY,
    }
    values |= extra or {}
    sds = {label: CV * abs(value) for label, value in values.items()}
    rows = "".join(f"{label} {value:.9g} {sds[label]:.9g}\n" for label, value in values.items())
    unfished = "".join(f"{y} TIME 500 400\n" for y in YEARS)
    folder.mkdir(parents=True)
    (folder / "Report.sso").write_text(
        "#V3.30.xx.yy;_safe\nData_File: data.ss\nConvergence_Level: 1e-05 is_final_gradient\n\n"
        "Y DERIVED_QUANTITIES report:6\nY TIME_SERIES report:16\n\n"
        f"DEFINITIONS report:1\nStart_year: 2001\nEnd_year: 2005\nRetro_year: {2005 - peel}\n\n"
        f"LIKELIHOOD report:2 {nll}\nTOTAL {nll} NA\n\nPARAMETERS report:5\n"
        "1 SR_LN(R0) 9 1 1 3 31 9 9 OK 0.1\n2 Late_RecrDev_2005 0 2 5 -5 5 0 0 act 0.6\n"
        "3 ForeRecr_2006 0 3 5 -5 5 0 0 act 0.6\n4 Impl_err_2006 0 _ _ _ _ _ _ NA _\n\n"
        "Active_count: 3\nNumber_of_active_parameters_on_or_near_bounds: 0\n\n"
        "DERIVED_QUANTITIES report:6\nSPR_report_basis: 1-SPR\nF_report_basis: "
        f"{f_basis};_with_F=Exploit(bio)\n"
        f"B_ratio_denominator: {b_basis}\nLabel Value StdDev\n{rows}\n{after}\n"
        "TIME_SERIES report:16\n\nKobe_Plot report:18\nMSY_basis:_calculate_FMSY\n\n"
        f"Spawning_Biomass_Report_1 No_fishery\nYr Area: 1 2\n{unfished}\n"
    )
    lines = [f"1 0 1 1 Der Std {label}   _   {sd:.9g}\n" for label, sd in sds.items()]
    lines += [
        f"2 1 2 1 Der Der {a} {b} {CORRELATION}\n" for a, b in itertools.combinations(values, 2)
    ]
    (folder / "covar.sso").write_text(
        "banner\nactive-i active-j all-i all-j Par?-i Par?-j label-i label-j corr\n"
        + "".join(lines)
    )
    return values


def simulate(values, count=200_000):
    """Draw the derived quantities from their joint normal."""
    random = np.random.default_rng(1)
    common = np.sqrt(CORRELATION) * random.standard_normal(count)
    return {
        label: value
        + CV * abs(value) * (common + np.sqrt(1 - CORRELATION) * random.standard_normal(count))
        for label, value in values.items()
    }
