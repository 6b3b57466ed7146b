/* Text that stays text, on a terminal and in JSON. */
#include <math.h>

#include "cli.h"

void print_text(FILE *out, const char *text) {
  for (const char *c = text; *c;) {
    const int length = isomdp_printable_length(c);
    if (length)
      fwrite(c, 1, (size_t)length, out);
    else
      fputc('?', out);
    c += length ? length : 1;
  }
}

void print_json_text(FILE *out, const char *text) {
  fputc('"', out);
  for (const char *c = text; *c;) {
    const int length = isomdp_printable_length(c);
    if (*c == '"' || *c == '\\') fputc('\\', out);
    if (length)
      fwrite(c, 1, (size_t)length, out);
    else
      fprintf(out, "\\u%04x", (unsigned char)*c < 0x80 ? (unsigned)*c : 0xfffdU);
    c += length ? length : 1;
  }
  fputc('"', out);
}

void print_json_number(FILE *out, double value) {
  if (isfinite(value))
    fprintf(out, "%.17g", value);
  else
    fputs("null", out);
}

void print_member(const char *key, double value) {
  printf(", \"%s\": ", key);
  print_json_number(stdout, value);
}

const char *direction_word(isomdp_direction direction) {
  static const char *const words[] = {"none", "increasing", "decreasing", "constant"};
  return words[direction];
}

int report_failure(const Invocation *invocation, isomdp_code code) {
  if (invocation->rank == 0) {
    fputs("isomdp: ", stderr);
    print_text(stderr,
               *invocation->error ? invocation->error : isomdp_context_error(invocation->context));
    fputc('\n', stderr);
  }
  return code == ISOMDP_ERROR_INTERNAL ? EXIT_OTHER : EXIT_INPUT;
}
