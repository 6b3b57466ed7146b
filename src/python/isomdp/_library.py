"""The C library, and the types of the functions that this package calls."""

import ctypes
from pathlib import Path
from typing import Any

EVERY_STAGE, INFINITE = -1, 2**63 - 1
ALL_RANKS, THIS_RANK = -(2**63), -(2**63) + 1

Logger = ctypes.CFUNCTYPE(None, ctypes.c_int, ctypes.c_char_p, ctypes.c_void_p)
StageCallback = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p)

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
    "take_interrupt": "b",
    "status_name": "si",
    "settings_create": "ipp",
    "settings_destroy": "vp",
    "settings_set": "ipss",
    "settings_get": "sps",
    "setting_name": "si",
    "problem_read": "ipspp",
    "problem_from_family": "ipspp",
    "problem_create": "iplllip",
    "problem_derive": "ipp",
    "problem_generate": "ippp",
    "problem_assemble": "ip",
    "problem_write": "ips",
    "problem_destroy": "vp",
    "problem_set_payoff": "iplp",
    "problem_set_transition": "iplp",
    "problem_set_sparse_transition": "iplppp",
    "problem_set_terminal": "ipp",
    "problem_set_initial": "ipp",
    "problem_set_count": "ipp",
    "problem_set_discount": "ipd",
    "problem_set_state_names": "ipp",
    "problem_set_action_names": "ipp",
    "problem_set_stage_labels": "ipp",
    "problem_set_kinds": "ipipp",
    "problem_add_constraint": "ipsidp",
    "problem_set_usage": "ipilp",
    "problem_set_terminal_usage": "ipip",
    "problem_set_limits": "ipildd",
    "problem_horizon": "lp",
    "problem_states": "lp",
    "problem_actions": "lp",
    "problem_goal": "ip",
    "problem_discount": "dp",
    "problem_state_name": "spl",
    "problem_action_name": "spl",
    "problem_stage_label": "spl",
    "problem_kind_name": "spi",
    "problem_state_kind": "ipl",
    "problem_find_stage": "ipsp",
    "problem_constraints": "ip",
    "problem_constraint_name": "spi",
    "problem_constraint_scope": "ipi",
    "check": "ipp",
    "report_holds": "bpippp",
    "report_promise": "ip",
    "report_method": "sp",
    "report_memory": "dp",
    "report_estimate": "spipp",
    "report_destroy": "vp",
    "solve": "ippp",
    "can_induce": "bp",
    "induce": "ipppp",
    "result_destroy": "vp",
    "result_write": "ips",
    "result_status_name": "sp",
    "result_reason": "sp",
    "result_method": "sp",
    "result_objective": "dp",
    "result_bound": "dp",
    "result_gap": "dp",
    "result_violation": "dp",
    "result_iterations": "lp",
    "result_resumed_at": "lp",
    "result_seconds": "dp",
    "result_direction": "ip",
    "result_is_threshold_rule": "ip",
    "result_bands": "ip",
    "result_potential": "pp",
    "result_gain": "pp",
    "result_gather": "vpip",
    "result_gather_constraint": "vpipp",
    "view_open": "ipsp",
    "view_close": "vp",
    "view_select_stages": "ips",
    "view_select_label": "ips",
    "view_select_kind": "ips",
    "view_print": "ipp",
    "view_write": "ips",
    "view_plot": "ips",
    "policy_read": "ipsp",
    "policy_create": "ipp",
    "policy_destroy": "vp",
    "policy_set_chances": "iplp",
    "policy_set_priority": "iplp",
    "policy_set_price": "ipild",
    "evaluate": "ippp",
    "evaluation_destroy": "vp",
    "evaluation_objective": "dp",
    "evaluation_violation": "dp",
    "evaluation_status": "ip",
    "evaluation_optimum": "dp",
    "evaluation_used": "dpil",
    "evaluation_excess": "dpil",
    "evaluation_count": "ppl",
    "evaluation_plot": "ips",
    "decide": "iplpp",
    "decide_table": "iplsp",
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
    "simulate": "ipp",
    "simulation_runs": "lp",
    "simulation_payoff": "dpl",
    "simulation_mean": "dp",
    "simulation_standard_error": "dp",
    "simulation_bound": "dp",
    "simulation_used": "dpilpp",
    "simulation_overruns": "lp",
    "simulation_count": "ppl",
    "simulation_plot": "ips",
    "sweep": "ipsipipp",
    "curve_destroy": "vp",
    "curve_status": "ipi",
    "curve_objective": "dpi",
    "curve_bound": "dpi",
    "curve_price": "dpi",
    "curve_plot": "ips",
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


def texts(words: Any) -> Any:
    """An array of them that ends in NULL."""
    data = [encoded(word) for word in words]
    return (ctypes.c_char_p * (len(data) + 1))(*data)
