// The C side of both models. A verifier is one translation unit, which includes this once.
#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void refuse(const char* name, const char* expected) {
  fprintf(stderr, "the environment variable %s must be %s\n", name, expected);
  exit(2);
}

static const char* setting(const char* name) {
  const char* value = getenv(name);
  if (value == NULL || *value == '\0') refuse(name, "set; see settings.pml");
  return value;
}

static void read_text(const char* name, const char* letters, unsigned char* to, size_t room) {
  const char* value = setting(name);
  if (strlen(value) >= room) refuse(name, "shorter");
  if (value[strspn(value, letters)] != '\0') refuse(name, "made of the letters in settings.pml");
  memcpy(to, value, strlen(value) + 1);
}

static void read_range(const char* name, unsigned char* low, unsigned char* high) {
  if (sscanf(setting(name), "%hhu-%hhu", low, high) != 2 || *low > *high) {
    refuse(name, "a range such as 4-7");
  }
}

static unsigned char read_digit(const char* name) {
  const char* value = setting(name);
  if (value[0] < '0' || value[0] > '9' || value[1] != '\0') refuse(name, "one digit");
  return (unsigned char)(value[0] - '0');
}

static unsigned char read_choice(const char* name, const char* no, const char* yes) {
  if (strcmp(setting(name), yes) == 0) return 1;
  if (strcmp(setting(name), no) != 0) refuse(name, "a value that settings.pml names");
  return 0;
}

static const char* chosen_fault;  // null for the correct protocol

static int is_fault(const char* name) {
  return chosen_fault != NULL && strcmp(chosen_fault, name) == 0;
}

static const char* steps_reached[32];

static void report_step(const char* name) {
  size_t i = 0;
  while (steps_reached[i] != NULL && steps_reached[i] != name) ++i;
  if (steps_reached[i] == NULL) printf("reached %s\n", name);
  steps_reached[i] = name;
}

static void read_fault(void) {
  if (strcmp(setting("FAULT"), "none") != 0) chosen_fault = setting("FAULT");
}
