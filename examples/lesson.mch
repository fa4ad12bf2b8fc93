% A traffic light that may stay dark.
{>0 1 red  1 2 3 green  2 0 amber  3 3 _}
AG (green -> EX amber)
G F red

? F F red : F red
