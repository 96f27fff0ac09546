/* Replaces the file `record` and prints "saved". Each argument is a step that it takes care over. */
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static char **steps;

static int takes(const char *step) {
  for (char **word = steps; *word != NULL; ++word) {
    if (strcmp(*word, step) == 0) return 1;
  }
  return 0;
}

static void sync_or_exit(int file) {
  if (fsync(file) != 0 && takes("errors")) exit(1); /* the sync */
}

static void *save_record(void *unused) {
  const char *name = takes("temporary") ? "record.new" : "record";
  const int file = open(name, O_WRONLY | O_CREAT | O_TRUNC, 0644); /* the open */
  if (write(file, "new\n", 4) != 4) exit(1);
  if (takes("fsync")) sync_or_exit(file);
  if (takes("temporary") && rename(name, "record") != 0) exit(1); /* the rename */
  if (takes("directory")) sync_or_exit(open(".", O_RDONLY));
  return unused;
}

int main(int count, char **words) {
  pthread_t thread;
  steps = words + (count > 0);
  pthread_create(&thread, NULL, save_record, NULL);
  pthread_join(thread, NULL);
  puts("saved");
  return 0;
}
