"""One Hatyai year in the tools that we measure ourselves against. They come with the `benchmarks` extra."""

from rabies_agents import Parameters

HATYAI_DOGS = 217_000
_PAPER = Parameters()


def rebop_year(dogs: int = HATYAI_DOGS, *, rng: int = 1) -> None:
    """Vaccination, waning and turnover alone, as counts: no space, no individuals and no rabies."""
    import rebop

    coverage, death, waning = _PAPER.vaccination_coverage, _PAPER.death_rate, 1 / _PAPER.immunity_days
    system = rebop.Gillespie()
    system.add_reaction((waning + death) * coverage / (1 - coverage), ["S"], ["V"])
    system.add_reaction(waning, ["V"], ["S"])
    system.add_reaction(death, ["V"], ["S"])
    system.add_reaction(death, ["S"], ["S"])
    vaccinated = round(dogs * coverage)
    system.run({"S": dogs - vaccinated, "V": vaccinated}, tmax=365, nb_steps=1, rng=rng)


def starsim_year(dogs: int = HATYAI_DOGS, *, rng: int = 1) -> None:
    """SIR with births and deaths in daily steps, on a mixing pool, the quickest of Starsim's networks."""
    import starsim as ss

    per_thousand_a_year = 1000 * 365 * _PAPER.death_rate
    ss.Sim(
        n_agents=dogs,
        diseases=ss.SIR(init_prev=10 / dogs, dur_inf=ss.days(_PAPER.infectious_days), p_death=1.0),
        networks=ss.MixingPool(beta=0.1),
        demographics=[ss.Births(birth_rate=per_thousand_a_year), ss.Deaths(death_rate=per_thousand_a_year)],
        dur=ss.days(365),
        dt=ss.days(1),
        rand_seed=rng,
        verbose=0,
    ).run()
