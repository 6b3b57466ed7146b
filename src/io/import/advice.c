#include "io/import/advice.h"

#include "io/files.h"

static const struct {
  const char *extensions[8];
  const char *advice;
} kinds[] = {
    {{".npz", ".npy"},
     "NumPy's files are not read; write the arrays as a problem file with h5py (see files.md in "
     "the manual), or each action's matrix with numpy.savetxt"},
    {{".mat"},
     "MATLAB's files are not read; write each action's matrix with writematrix, or a problem file "
     "with h5write, which reverses the dimensions (see files.md in the manual)"},
    {{".pkl", ".pickle", ".parquet", ".feather", ".arrow"},
     "this kind of file is not read; load it with pandas, and save the table with to_csv"},
    {{".rds", ".rdata", ".rda"},
     "R's files are not read; save the table or each action's matrix with write.csv"},
    {{".xls", ".xlsb", ".ods", ".numbers"},
     "this kind of workbook is not read; save it as .xlsx, or the sheet as CSV"},
    {{".prism", ".nm", ".pm", ".jani"},
     "this modelling language is not read; export the model, with prism -exportmodel m.all or "
     "storm --exportbuild m.drn"},
    {{".mdp", ".pomdp"},
     "Cassandra's format is not read; write its T: lines as a table with the columns state, "
     "action, "
     "next_state and probability, and its R: lines as a column reward, with a row for each * (see "
     "imports.md in the manual)"},
    {{".mps", ".lp"},
     "a linear program is not read, since it no longer shows its stages and states; give the model "
     "as a table of transitions"},
    {{".zip", ".bz2", ".xz", ".zst", ".7z", ".tar", ".tgz"},
     "archives are not read, but for a single text file as .gz; unpack it first"}};

const char *advice_for(const char *path) {
  for (int i = 0; i < LENGTH(kinds); i++)
    if (input_has_extension(path, kinds[i].extensions)) return kinds[i].advice;
  return NULL;
}
