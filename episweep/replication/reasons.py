"""Why a published number is missed, by the codes in the tables' `reason` column."""

UNEXPLAINED = "unexplained"

REASONS = {
    UNEXPLAINED: "No reason is known: this number is expected to agree. Please report it.",
    # glover
    "april_epidemic": "April's printed R0 is too low for its printed epidemic, whose counts also "
    "conflict. The preset is fitted to the deaths, and so has too few infections.",
    "april_shares": "Table 2's rates do not make up the shares of R0 that the paper states. The "
    "preset keeps the shares, at a higher R0.",
    "table4_start": "The day from which Table 4 compares policies is ambiguous, and no choice "
    "fits all its columns. April's epidemic is not matched either.",
    "june_inferred": "The slides' tables cannot be had from their equations. june_tables infers "
    "a variant, and this is what it leaves over.",
    # brotherhood
    "early_stop": "The tables match an iteration that was stopped short of the equilibrium.",
    "starting_guess": "Testing and quarantining every fever ends the outbreak at once. The "
    "printed epidemic is a remnant of the iteration's first guess.",
    "peak_tie": "Two adjacent weeks are almost level at the peak, and the paper has the other.",
    "steep_growth": "Unknown. The number is read while cases soar after a lockdown, when a small "
    "shift in timing counts for much.",
    # giagheddu
    "flat_optimum": "Welfare is nearly flat in the tax, and the paper's optimiser may have "
    "stopped short of the top. This is not confirmed.",
    "optimal_peak": "Unknown. Under the optimal tax infections peak earlier than printed.",
    "toll_slip": "Probably a misprint: it exceeds the paper's own toll without a shutdown.",
    # eichenbaum
    "initial_tax": "The text has 4.5%, but the optimum that the authors stored begins at 4.27%.",
    # dizioli
    "no_wave": "With the values of Table 2, infections fall from the first week.",
    "reconstruction": "Four inferred values do not recover the authors' whole model.",
    "two_values": "Another section of the paper gives a different figure for the same thing.",
    "long_tail": "Under the printed matching function the epidemic never dies out.",
    "antibody_beliefs": "Those who stay untested are then likelier to be susceptible, and their "
    "caution undoes most of the gain.",
    "asymptomatic_gap": "Unknown. The printed results react more to the asymptomatic share than "
    "the printed equations do.",
    "lockdown_undefined": "The paper gives no equation for a lockdown, and no reading of its "
    "words fits both lives and output.",
    "impossible_saving": "The paper gives this saving for two different economies. One has fewer "
    "deaths than that in all, and in the other everybody is infected anyway.",
    "weak_strain": "The printed losses of output need far less strain than the fourfold death "
    "rate that the paper states.",
}
