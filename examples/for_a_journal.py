"""Make a one-column figure, a LaTeX table, and the archive that goes with a paper."""

import fomrun

table = {"name": "costs", "columns": ["objective", "dres", "n_grad"], "statistics": ["mean_sd"], "bold": True}
style = {
    "width": "3.5in",
    "font_size": 8,
    "titles": False,
    "methods": {"dpalm": {"name": r"DPALM, $\beta_0 = 0.01$", "colour": "crimson", "line": "dashed"}},
}
config = {
    "problem": {"name": "qcqp", "d": 20, "m": 3},
    "methods": [{"name": "dpalm", "beta0": 0.01}, {"name": "nl_iapial", "beta0": 0.01}],
    "seeds": 3,
    "report": {
        "title": "A nonconvex QCQP",
        "tables": [table],
        "figures": [{"name": "residuals", "y": ["pres", "dres"]}],
        "style": style,
    },
}
results = fomrun.run(config, out="results/for_a_journal")
print((results.folder / "tables" / "costs.tex").read_text())

# figures/residuals.pdf is ready to include. For a last touch, get the Matplotlib figure.
figure = results.figure("residuals")
figure.axes[1].axhline(1e-3, color="0.5", linewidth=0.6)
figure.savefig("residuals.pdf")

print("Send this with the paper:", fomrun.pack(results))
