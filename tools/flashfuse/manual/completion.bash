# shellcheck shell=bash disable=SC2154
# Completes flashfuse's command line from _flashfuse_words, which `flashfuse manual --bash-completion` puts before this.
# Its keys are "COMMAND:options", "COMMAND:commands", "COMMAND:arguments" (how many come before a subcommand),
# "COMMAND --option" for each option that takes a value, "KEY=" for all settings, and "policy.gc=" for one.
# When nothing matches, bash offers file names.
_flashfuse() {
  local command=flashfuse arguments=0 current=$2 choices word i
  for ((i = 1; i < COMP_CWORD; i++)); do
    word=${COMP_WORDS[i]}
    if [[ $word == -- ]]; then
      ((i + 1 < COMP_CWORD)) || mapfile -t COMPREPLY < <(compgen -c -- "$current")
      return
    elif ((arguments >= ${_flashfuse_words[$command:arguments]})) &&
      [[ " ${_flashfuse_words[$command:commands]} " == *" $word "* && -n $word ]]; then
      command+=" $word" arguments=0
    elif [[ $word != -* ]]; then
      arguments=$((arguments + 1))
    fi
  done

  local previous=${COMP_WORDS[COMP_CWORD - 1]}
  if [[ ${COMP_WORDS[COMP_CWORD]} == = || $previous == = ]]; then
    [[ $previous != = ]] || previous=${COMP_WORDS[COMP_CWORD - 2]}
    choices=${_flashfuse_words[$previous=]-${_flashfuse_words[$command $previous]-}}
  elif [[ -n ${_flashfuse_words[$command $previous]+takes a value} ]]; then
    choices=${_flashfuse_words[$command $previous]}
  elif [[ $current == -* ]]; then
    choices=${_flashfuse_words[$command:options]}
  elif ((arguments >= ${_flashfuse_words[$command:arguments]})); then
    choices=${_flashfuse_words[$command:commands]}
  fi
  if [[ ${choices-} == KEY= ]]; then
    choices=${_flashfuse_words[KEY=]}
    compopt -o nospace 2>/dev/null
  fi
  mapfile -t COMPREPLY < <(compgen -W "${choices-}" -- "$current")
}

complete -o default -F _flashfuse flashfuse
