// From text to a tree, with R's precedence. Nothing in the text is ever run.
import { show } from '../core/errors.js';
import { type Argument, FLAGS, Mistake, type Node, plainNameIn, printName } from './syntax.js';

const FORMULA_LIMITS = { characters: 20_000, symbols: 3000, nesting: 40 } as const;

const MOST_SHOWN = 60;

interface Token {
  kind: 'name' | 'quoted' | 'text' | 'number' | 'symbol' | 'end';
  text: string;
  at: number;
}

type Patterns = [Token['kind'], RegExp][];

const patternsFor = (text: string): Patterns => [
  ['number', /(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?L?/y],
  ['name', plainNameIn(text)],
  ['quoted', /`(?:[^`\\]|\\[^])*`/y],
  ['text', /"(?:[^"\\]|\\[^])*"|'(?:[^'\\]|\\[^])*'/y],
  ['symbol', /\|\||%in%|\*\*|[<>=!]=|[-+*/^:~|&!<>=(),]/y],
];

function tokenAt(text: string, at: number, patterns: Patterns): Token {
  for (const [kind, pattern] of patterns) {
    pattern.lastIndex = at;
    const found = pattern.exec(text);
    if (found) return { kind, text: found[0], at };
  }
  if (/[`"']/.test(text[at])) throw new Mistake(at, 'this quote is never closed.');
  throw new Mistake(at, `${show(text[at])} has no meaning in a formula. Put backticks round a name that holds it.`);
}

function tokenize(text: string): Token[] {
  const { characters, symbols } = FORMULA_LIMITS;
  if (text.length > characters)
    throw new Mistake(characters, `a formula may have ${characters} characters.`, 'limit-exceeded');
  const patterns = patternsFor(text);
  const tokens: Token[] = [];
  for (let at = 0; at < text.length;) {
    if (/\s/.test(text[at])) at++;
    else if (tokens.push(tokenAt(text, at, patterns)) <= symbols) at += tokens.at(-1)!.text.length;
    else throw new Mistake(at, `a formula may have ${symbols} names, numbers and operators.`, 'limit-exceeded');
  }
  return [...tokens, { kind: 'end', text: '', at: text.length }];
}

const LEVELS = [
  ['~'],
  ['|', '||'],
  ['&'],
  ['!'],
  ['<', '>', '<=', '>=', '==', '!='],
  ['+', '-'],
  ['*', '/'],
  ['%in%'],
  [':'],
  ['sign'],
  ['^', '**'],
];
const levelOf = (operator: string): number => LEVELS.findIndex((level) => level.includes(operator));
const unquote = (text: string): string => text.slice(1, -1).replace(/\\([^])/g, '$1');

export function parse(text: string): Node {
  const tokens = tokenize(text);
  let next = 0;
  const isNext = (symbol: string, ahead = 0): boolean =>
    tokens[next + ahead]?.kind === 'symbol' && tokens[next + ahead].text === symbol;
  const take = (symbol: string): boolean => isNext(symbol) && ++next > 0;
  /** Words in a row are most likely one name. */
  const spacedNameHint = (): string => {
    const isWord = (place: number): boolean => ['name', 'number'].includes(tokens[place]?.kind);
    if (!isWord(next - 1) || !isWord(next)) return '';
    let last = next;
    while (isWord(last + 1)) last++;
    const name = text.slice(tokens[next - 1].at, tokens[last].at + tokens[last].text.length);
    const example = name.length > MOST_SHOWN ? '' : `, as in ${printName(name.replace(/\s/g, ' '))}`;
    return ` If this is one name, put backticks round it${example}.`;
  };
  const unexpected = (wanted: string): Mistake => {
    const { kind, text: found, at } = tokens[next];
    return new Mistake(
      at,
      kind === 'end'
        ? `it ends where ${wanted} should follow.`
        : `found ${show(found)} where ${wanted} should be.${spacedNameHint()}`,
    );
  };

  function argumentList(depth: number): Argument[] {
    const args: Argument[] = [];
    while (!take(')')) {
      if (args.length > 0 && !take(',')) throw unexpected('a comma or a closing bracket');
      const name = tokens[next].kind === 'name' && isNext('=', 1) ? tokens[(next += 2) - 2].text : undefined;
      args.push({ name, value: expression(1, depth) });
    }
    return args;
  }

  function operand(depth: number): Node {
    const { kind, text: word, at } = tokens[next];
    if (depth > FORMULA_LIMITS.nesting)
      throw new Mistake(at, `a formula may be nested ${FORMULA_LIMITS.nesting} deep.`, 'limit-exceeded');
    if (take('(')) {
      const inner = expression(1, depth + 1);
      if (!take(')')) throw unexpected('an operator or a closing bracket');
      return { kind: 'brackets', inner, at };
    }
    if (take('-') || take('+') || take('!') || (next === 0 && take('~'))) {
      const level = word === '-' || word === '+' ? levelOf('sign') : levelOf(word) + 1;
      return { kind: 'unary', operator: word, operand: expression(level, depth + 1), at };
    }
    if (kind === 'symbol' || kind === 'end') throw unexpected('a term');
    next++;
    if (kind === 'number') {
      if (!Number.isFinite(parseFloat(word))) throw new Mistake(at, 'this number is too large.');
      return { kind: 'constant', value: parseFloat(word), at };
    }
    if (kind === 'text') return { kind: 'constant', value: unquote(word), at };
    if (kind === 'quoted') return { kind: 'name', name: unquote(word), at };
    if (take('(')) return { kind: 'call', name: word, args: argumentList(depth + 1), at };
    return FLAGS.has(word) ? { kind: 'constant', value: FLAGS.get(word)!, at } : { kind: 'name', name: word, at };
  }

  function expression(least: number, depth: number): Node {
    let left = operand(depth);
    for (;;) {
      const { kind, text: symbol, at } = tokens[next];
      const level = kind === 'symbol' && symbol !== '!' ? levelOf(symbol) : -1;
      if (level < least) return left;
      next++;
      // A power binds to the right, and takes a sign after it.
      const isPower = level === levelOf('^');
      const right = isPower ? expression(level, depth + 1) : expression(level + 1, depth);
      left = { kind: 'binary', operator: isPower ? '^' : symbol, left, right, at };
    }
  }

  const tree = expression(0, 0);
  if (tokens[next].kind !== 'end') throw unexpected(isNext('=') ? 'an operator (a comparison is ==)' : 'an operator');
  return tree;
}
