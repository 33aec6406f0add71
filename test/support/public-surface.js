// Walks everything that the entry points' types can reach, as an editor would show it.
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const isTypeDeclaration = (node) =>
  ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node) || ts.isClassDeclaration(node);
const isMember = (node) => (ts.isTypeElement(node) || ts.isClassElement(node)) && node.name !== undefined;
const isHidden = (node) =>
  (node.name && ts.isPrivateIdentifier(node.name)) ||
  ts.getJSDocTags(node).some((tag) => tag.tagName.text === 'internal');
const hasComment = (node) => ts.getJSDocCommentsAndTags(node).some(({ comment }) => comment);

function placeOf(node) {
  const file = node.getSourceFile();
  const { line, character } = file.getLineAndCharacterOfPosition(node.getStart());
  return `${relative(ROOT, file.fileName)}:${line + 1}:${character + 1} ${node.name?.getText()}`;
}

/**
 * The places of public names without a hover comment, and of types that a signature names and no entry exports. A type
 * that only lends its members to another, or computes one from its arguments, needs no name of its own.
 * @param {string[]} entries
 * @returns {{ exported: string[], uncommented: string[], unexported: string[] }}
 */
export function surveyPublicSurface(entries) {
  const program = ts.createProgram(entries, { module: ts.ModuleKind.NodeNext, strict: true, types: [], noLib: true });
  const checker = program.getTypeChecker();
  const resolve = (symbol) => (symbol?.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const modules = entries.map((entry) => checker.getSymbolAtLocation(program.getSourceFile(entry)));
  const exported = new Set(modules.flatMap((module) => checker.getExportsOfModule(module)).map(resolve));
  const [seen, uncommented, unexported] = [new Set(), new Set(), new Set()];

  function follow(name, needsName) {
    const symbol = resolve(checker.getSymbolAtLocation(name));
    for (const declaration of symbol?.declarations ?? []) {
      if (!isTypeDeclaration(declaration) || program.isSourceFileFromExternalLibrary(declaration.getSourceFile()))
        continue;
      if (needsName && !exported.has(symbol)) unexported.add(placeOf(declaration));
      visit(declaration);
    }
  }

  function visit(node) {
    if (seen.has(node) || isHidden(node)) return;
    seen.add(node);
    const isImplementation =
      node.body && node.symbol?.declarations.some((other) => ts.isFunctionLike(other) && !other.body);
    if (isImplementation) return;
    if (isMember(node) && !hasComment(node) && !isPattern(node)) uncommented.add(placeOf(node));
    if (ts.isTypeReferenceNode(node)) follow(node.typeName, !isLent(node) && !isPattern(node));
    if (ts.isExpressionWithTypeArguments(node)) follow(node.expression, false);
    ts.forEachChild(node, (child) => void (child !== node.body && child !== node.initializer && visit(child)));
  }

  const isLent = (node) => ts.findAncestor(node, ts.isHeritageClause) !== undefined;
  const isPattern = (node) => ts.findAncestor(node, ts.isConditionalTypeNode) !== undefined;

  for (const symbol of exported) {
    for (const declaration of symbol.declarations) {
      const isImplementation = declaration.body && symbol.declarations.length > 1;
      if (!isImplementation && !hasComment(declaration)) uncommented.add(placeOf(declaration));
      visit(declaration);
    }
  }
  return {
    exported: [...exported].map(({ name }) => name),
    uncommented: [...uncommented],
    unexported: [...unexported],
  };
}
