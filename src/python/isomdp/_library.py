"""The C library, and the types of the functions that this package calls."""

import ctypes
from pathlib import Path
from typing import Any

EVERY_STAGE, INFINITE = -1, 2**63 - 1
ALL_RANKS, THIS_RANK = -(2**63), -(2**63) + 1

PAYOFF, TRANSITION = -1, -2
INTEGERS, COMPLETE, ORDERED, ROW_LABELS = 1, 2, 4, 8
LAUNCH_BY_OTHER_MPI, LAUNCH_WITHOUT_PMI = 1, 2

Logger = ctypes.CFUNCTYPE(None, ctypes.c_int, ctypes.c_char_p, ctypes.c_void_p)
ValueCallback = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p)

TYPES: dict[str, Any] = {
    "v": None,
    "b": ctypes.c_bool,
    "i": ctypes.c_int,
    "l": ctypes.c_int64,
    "u": ctypes.c_uint64,
    "d": ctypes.c_double,
    "s": ctypes.c_char_p,
    "p": ctypes.c_void_p,
}

# A letter of TYPES for the result, and one for each argument. The tests hold them to the headers.
SIGNATURES = {
    "context_from_handle": "ilpp",
    "context_destroy": "vp",
    "context_error": "sp",
    "context_set_logger": "vppp",
    "context_rank": "ip",
    "context_ranks": "ip",
    "context_share": "vppi",
    "interrupt": "v",
    "context_lend_file": "vpspl",
    "context_roll_call": "ip",
    "context_leave": "vp",
    "launch_check": "ii",
    "launch_message": "si",
    "interrupt_by_signal": "vi",
    "take_signal": "ip",
    "status_name": "si",
    "settings_create": "ipp",
    "settings_destroy": "vp",
    "settings_set": "ipss",
    "settings_offer": "ipss",
    "settings_without_solve_files": "ipp",
    "settings_get": "sps",
    "setting_name": "si",
    "problem_read": "ipspp",
    "problem_from_family": "ipspp",
    "description_create": "ipp",
    "description_destroy": "vp",
    "value_add_text": "ppss",
    "value_add_list": "pps",
    "value_add_map": "pps",
    "value_add_array": "ppsipp",
    "value_add_sparse": "ppsllppp",
    "value_add_labels": "ppsplp",
    "value_add_table": "ppsl",
    "value_add_function": "ppspp",
    "value_mark": "vpi",
    "is_key_title": "bs",
    "problem_from_description": "ipp",
    "editor_create": "ipp",
    "editor_set_constraint": "ipsp",
    "editor_constraint_name": "spi",
    "editor_order": "ipp",
    "editor_problem": "ipp",
    "editor_destroy": "vp",
    "problem_write": "ips",
    "problem_destroy": "vp",
    "problem_horizon": "lp",
    "problem_stages": "lp",
    "problem_criterion": "ip",
    "criterion_name": "si",
    "problem_states": "lp",
    "problem_actions": "lp",
    "problem_state_name": "spl",
    "problem_action_name": "spl",
    "problem_stage_label": "spl",
    "problem_kind_name": "spi",
    "problem_state_kind": "ipl",
    "problem_find_stage": "ipsp",
    "problem_constraints": "ip",
    "problem_constraint_name": "spi",
    "problem_constraint_scope": "ipi",
    "problem_constraint_group": "ipip",
    "problem_axis_name": "spi",
    "problem_axis_size": "lpi",
    "problem_axis_label": "spil",
    "check_with": "ippp",
    "report_holds": "bpippp",
    "report_holds_reversed": "bpbb",
    "report_promise": "ip",
    "report_method": "sp",
    "report_memory": "dp",
    "report_pace": "dp",
    "report_sbatch": "sp",
    "version": "s",
    "report_estimate": "spipp",
    "report_destroy": "vp",
    "solve": "ippp",
    "can_induce": "bp",
    "may_end_idle": "bp",
    "induce": "ipppp",
    "result_destroy": "vp",
    "result_write": "ips",
    "result_write_compact": "ips",
    "check_result_name": "ips",
    "result_status_name": "sp",
    "result_reason": "sp",
    "result_method": "sp",
    "result_objective": "dp",
    "result_bound": "dp",
    "result_gap": "dp",
    "result_violation": "dp",
    "result_penalty": "dp",
    "result_radius": "dp",
    "result_idle_stages": "lp",
    "result_iterations": "lp",
    "result_resumed_at": "lp",
    "result_seconds": "dp",
    "result_direction": "ip",
    "result_is_threshold_rule": "ip",
    "result_bands": "ip",
    "result_potential": "pp",
    "result_gain": "pp",
    "result_is_compact": "bp",
    "result_axis": "sp",
    "marginal_value": "vlllpp",
    "result_gather": "vpip",
    "result_gather_actions": "vpp",
    "result_gather_randomised": "lppp",
    "result_gather_constraint": "vpipp",
    "view_open": "ipsp",
    "view_close": "vp",
    "view_select_stages": "ips",
    "view_select_label": "ips",
    "view_select_kind": "ips",
    "view_select_axis": "ips",
    "view_curves": "ipppp",
    "view_print": "ipp",
    "view_write": "ips",
    "view_plot": "ips",
    "policy_from_description": "ippp",
    "policy_destroy": "vp",
    "evaluate": "ippp",
    "evaluation_destroy": "vp",
    "evaluation_objective": "dp",
    "evaluation_violation": "dp",
    "evaluation_keeps_limits": "bp",
    "evaluation_loss": "dp",
    "evaluation_status": "ip",
    "evaluation_optimum": "dp",
    "evaluation_used": "dpil",
    "evaluation_excess": "dpil",
    "evaluation_count": "ppl",
    "evaluation_plot": "ips",
    "decide": "iplpp",
    "decide_described": "iplpp",
    "decision_destroy": "vp",
    "decision_units": "pp",
    "decision_payoff": "dp",
    "decision_use": "dpippp",
    "decision_unit": "splpp",
    "decision_next": "lplpppp",
    "simulation_create": "iplup",
    "simulation_destroy": "vp",
    "simulation_set_stages": "vpl",
    "simulation_set_units": "vpl",
    "simulation_set_resolving": "vpb",
    "simulation_set_trace": "vps",
    "simulation_set_as_is": "vpb",
    "simulate": "ipp",
    "simulate_alike": "ipppp",
    "simulation_units": "dp",
    "simulation_quantile": "dpd",
    "simulation_loss": "dppp",
    "simulation_runs": "lp",
    "simulation_payoff": "dpl",
    "simulation_mean": "dp",
    "simulation_penalty": "dp",
    "simulation_standard_error": "dp",
    "simulation_bound": "dp",
    "simulation_used": "dpilpp",
    "simulation_overruns": "lp",
    "simulation_count": "ppl",
    "simulation_plot": "ips",
    "simulation_plot_both": "ipps",
    "sweep": "ipsipipp",
    "curve_destroy": "vp",
    "curve_status": "ipi",
    "curve_objective": "dpi",
    "curve_bound": "dpi",
    "curve_price": "dpi",
    "curve_iterations": "lpi",
    "curve_outcome": "dpii",
    "curve_plot": "ips",
    "least": "ipsippp",
    "worst_case": "ippp",
    "settings_set_radii": "ippp",
    "stress": "iplupp",
    "study_destroy": "vp",
    "study_status": "ipl",
    "study_objective": "dpl",
    "study_optimum": "dpl",
    "study_used": "dplil",
    "study_excess": "dplil",
    "study_agreement": "dpl",
    "problem_goal": "ip",
    "problem_goal_states": "pp",
    "problem_discount": "dp",
    "problem_count": "pp",
    "problem_varies": "bpi",
    "problem_table": "ipilp",
    "problem_transition": "iplpppp",
    "problem_all_limits": "vpip",
    "problem_constraint_discount": "dpi",
    "problem_stage_groups": "ppi",
    "problem_initial": "pp",
    "problem_observations": "pp",
    "problem_has_ended": "bpl",
    "readable_number": "sdpi",
}


class Library:
    """Its functions, without their prefix. It is loaded when the first is asked for."""

    shared: ctypes.CDLL

    def __getattr__(self, name: str) -> Any:
        if name == "shared":
            # Its symbols stay local, so h5py keeps its own HDF5 and numpy its own BLAS.
            self.shared = ctypes.CDLL(str(Path(__file__).with_name("libisomdp.so")))
            return self.shared
        if name not in SIGNATURES:
            raise AttributeError(name)
        function = getattr(self.shared, f"isomdp_{name}")
        function.restype, *function.argtypes = [TYPES[letter] for letter in SIGNATURES[name]]
        setattr(self, name, function)
        return function


c = Library()


def encoded(text: object) -> bytes:
    """Text for the library, which a NUL would cut short."""
    data = str(text).encode(errors="surrogateescape")
    if b"\0" in data:
        raise ValueError(f"{text!r} holds a NUL character")
    return data


def decoded(data: bytes) -> str:
    return data.decode(errors="replace")


def readable(value: float) -> str:
    """A number as a reader would say it, such as 271.7 million."""
    text = ctypes.create_string_buffer(32)
    return decoded(c.readable_number(value, text, len(text)))


def texts(words: Any) -> Any:
    """An array of them that ends in NULL."""
    data = [encoded(word) for word in words]
    return (ctypes.c_char_p * (len(data) + 1))(*data)
