// The row-wise part of Spark SQL, with Spark's precedence. The build compiles it with Peggy; syntax.ts has the types.
// Ready-made SQL parsers misread Spark's dialect (1L, DIV, the precedence of ||), or take over a second to load.
// No alternative may fail after it has read a whole expression that another then reads again: nesting would make
// that exponential.

{{
const call = (name, ...args) => ({ kind: "call", name, args });
const value = (value) => ({ kind: "value", value });
const cast = (operand, type, lenient = false) => ({ kind: "cast", operand, type, lenient });
const negated = (not, node) => (not ? call("not", node) : node);
const chain = (name, args) => (args.length > 1 ? { kind: "call", name, args } : args[0]);

const LEVELS = ["<=> == = <> != <= >= < >", "|", "^", "&", "<< >> >>>", "+ - ||", "* / % div"];
const LEVEL = new Map(LEVELS.flatMap((level, index) => level.split(" ").map((operator) => [operator, index])));
const ESCAPES = { 0: "\0", b: "\b", n: "\n", r: "\r", t: "\t", Z: "\x1a", "%": "\\%", _: "\\_" };

function binary(operator, left, right) {
  if (operator === "<>" || operator === "!=") return call("not", call("=", left, right));
  if (right.name === "interval" && right.args.length === 2 && "+-".includes(operator)) {
    const [unit, amount] = right.args;
    return call("plus interval", unit, operator === "-" ? call("negative", amount) : amount, left);
  }
  return call({ "==": "=", "||": "concat" }[operator] ?? operator, left, right);
}

function climb(first, rest) {
  let at = 0;
  const from = (start, level) => {
    let left = start;
    while (at < rest.length && LEVEL.get(rest[at][0]) >= level) {
      const [operator, right] = rest[at++];
      left = binary(operator, left, from(right, LEVEL.get(operator) + 1));
    }
    return left;
  };
  return from(first, 0);
}

function access(operand, name) {
  return operand.kind === "column" ? { kind: "column", path: [...operand.path, name] } : call("[]", operand, value(name));
}
}}

{ let depth = 0; }

Statement
  = _ SELECT items:Item|1.., Comma| FROM "__THIS__"i End alias:Alias? where:(WHERE @Expression)? (";" _)?
    { return { items, alias: alias ?? undefined, where: where ?? undefined }; }

OneItem = _ @Item
OneExpression = _ @Expression
OneType = _ @Type

Item
  = of:(!Reserved @Name "." _)? "*" _ except:(EXCEPT Open @Name|1.., Comma| Close)?
    { return { of: of ?? undefined, except: except ?? [] }; }
  / item:WithText alias:Alias? { return { ...item, alias: alias ?? undefined }; }

WithText = node:Expression { return { node, sql: text() }; }

Alias = AS @Name / !Clause @Name
Clause
  = ("FROM"i / "WHERE"i / "GROUP"i / "ORDER"i / "SORT"i / "HAVING"i / "LIMIT"i / "UNION"i / "JOIN"i / "LEFT"i / "RIGHT"i
  / "INNER"i / "CROSS"i / "FULL"i / "LATERAL"i / "OVER"i / "AND"i / "OR"i / "NOT"i / "IS"i / "IN"i / "AS"i / "LIKE"i
  / "BETWEEN"i) End

Expression
  = &{ return options.checkDepth(++depth); } terms:Conjunction|1.., OR| { depth--; return chain("or", terms); }
  / &{ depth--; return false; }

Conjunction = terms:Predicate|1.., AND| { return chain("and", terms); }

Predicate
  = nots:NOT* operand:Value test:Test? { return nots.reduce((node) => call("not", node), test ? test(operand) : operand); }

Test
  = IS not:NOT? test:IsTest { return (x) => negated(not, test(x)); }
  / not:NOT? name:Like joint:Quantifier patterns:List Close
    { return (x) => chain(joint, patterns.map((pattern) => negated(not, call(name, x, pattern)))); }
  / not:NOT? test:Negatable { return (x) => negated(not, test(x)); }

IsTest
  = (NULL / UNKNOWN) { return (x) => call("isnull", x); }
  / truth:Truth { return (x) => call("<=>", x, truth); }
  / DISTINCT FROM other:Value { return (x) => call("not", call("<=>", x, other)); }

Negatable
  = BETWEEN low:Value AND high:Value { return (x) => call("between", x, low, high); }
  / IN Open list:List Close { return (x) => ({ kind: "call", name: "in", args: [x, ...list] }); }
  / RLIKE pattern:Value { return (x) => call("rlike", x, pattern); }
  / name:Like !Quantifier pattern:Value escape:(ESCAPE @String)? { return (x) => call(name, x, pattern, ...(escape ? [escape] : [])); }

Quantifier = (ANY / SOME) Open { return "or"; } / ALL Open { return "and"; }
Like = name:("LIKE"i / "ILIKE"i) End { return name.toLowerCase(); }

Value = first:Operand rest:(Operator Operand)* { return climb(first, rest); }

Operator "an operator"
  = @("<=>" / "<<" / ">>>" / ">>" / "==" / "<>" / "!=" / "<=" / ">=" / "||" / $[-=<>|^&+*/%]) _
  / "DIV"i End { return "div"; }

Operand
  = signs:Sign* primary:Primary suffixes:Suffix*
    { return signs.reduceRight((node, name) => call(name, node), suffixes.reduce((node, apply) => apply(node), primary)); }

Sign "an expression" = !Number sign:[-+~] _ { return { "-": "negative", "+": "positive", "~": "~" }[sign]; }

Suffix
  = Dot name:Name { return (x) => access(x, name); }
  / Bracket index:Expression "]" _ { return (x) => call("[]", x, index); }
  / Colons type:Type { return (x) => cast(x, type); }

Primary
  = Literal
  / Open @Expression Close
  / CASE subject:Expression? branches:(WHEN @Expression THEN @Expression)+ otherwise:(ELSE @Expression)? END
    {
      const args = [...branches.flat(), ...(otherwise ? [otherwise] : [])];
      return { kind: "call", name: subject ? "case of" : "case", args: subject ? [subject, ...args] : args };
    }
  / lenient:Cast operand:Expression AS type:Type Close { return cast(operand, type, lenient); }
  / name:WithUnit unit:Word (FROM / Comma) args:List Close { return call(name, value(unit), ...args); }
  / Trim side:Side? first:(!FROM @Expression)? last:((FROM / Comma) @Expression)? Close
    { return call(side ?? "trim", ...[first, last].filter(Boolean)); }
  / Position part:Value (IN / Comma) rest:List Close { return call("locate", part, ...rest); }
  / !(Cast / WithUnit / Trim / Position) name:Callee args:Arguments Close { return { kind: "call", name, args }; }
  / Column

Cast "an expression" = lenient:"TRY_"i? "CAST"i End Open { return lenient !== null; }
WithUnit "an expression" = name:("EXTRACT"i / "TIMESTAMPADD"i / "TIMESTAMPDIFF"i) End Open { return name.toLowerCase(); }
Trim "an expression" = "TRIM"i End Open
Side = "BOTH"i End { return "trim"; } / "LEADING"i End { return "ltrim"; } / "TRAILING"i End { return "rtrim"; }
Position "an expression" = "POSITION"i End Open
Callee "an expression" = !Reserved name:Word Open { return name.toLowerCase(); }
Column "an expression" = !Reserved name:Name { return { kind: "column", path: [name] }; }
Reserved = CASE / WHEN / SELECT / DISTINCT / NOT

Arguments = "*" _ { return []; } / Expression|.., (Comma / FROM / FOR)|
List = Expression|1.., Comma|

Literal "an expression"
  = Number
  / Truth
  / NULL { return value(null); }
  / name:("DATE"i / "TIMESTAMP_NTZ"i / "TIMESTAMP"i) End literal:String { return cast(literal, options.typeNamed(name, [])); }
  / "X"i "'" digits:$[0-9a-f]i* "'" _ { return call("unhex", value(digits)); }
  / INTERVAL @Interval
  / String

Interval
  = amount:(Number / "'" _ @Number "'" _) unit:Unit { return call("interval", unit, amount); }
  / "'" _ amount:Number unit:Unit "'" _ { return call("interval", unit, amount); }

Unit = unit:("YEAR"i / "MONTH"i / "WEEK"i / "DAY"i / "HOUR"i / "MINUTE"i / "SECOND"i) "S"i? End { return value(unit); }

Truth = "TRUE"i End { return value(true); } / "FALSE"i End { return value(false); }

Number
  = minus:(@"-" _)? digits:$(([0-9]+ ("." [0-9]*)? / "." [0-9]+) ("E"i [+-]? [0-9]+)? ("BD"i / [LSYDF]i)?) End
    { return { kind: "number", text: (minus ?? "") + digits.toUpperCase() }; }

String = parts:(@Quoted _)+ { return value(parts.join("")); }

Quoted
  = "R"i @("'" @$[^']* "'" / '"' @$[^"]* '"')
  / "'" parts:($[^'\\]+ / Escape / "'" @"'")* "'" { return parts.join(""); }
  / '"' parts:($[^"\\]+ / Escape / '"' @'"')* '"' { return parts.join(""); }

Escape
  = "\\u" hex:$[0-9a-f]i|4| { return String.fromCharCode(Number.parseInt(hex, 16)); }
  / "\\U" hex:$(("000" [0-9a-f]i / "0010") [0-9a-f]i|4|) { return String.fromCodePoint(Number.parseInt(hex, 16)); }
  / "\\" octal:$([01] [0-7]|2|) { return String.fromCharCode(Number.parseInt(octal, 8)); }
  / "\\" other:. { return ESCAPES[other] ?? other; }

Type
  = "ARRAY"i End "<" _ element:Member ">" _ { return { kind: "array", element }; }
  / "STRUCT"i End "<" _ fields:(name:Name (":" _)? type:Member { return { name, type }; })|1.., Comma| ">" _
    { return { kind: "struct", fields }; }
  / name:Word sizes:(Open @(@$[0-9]+ _)|1..2, Comma| Close)? { return options.typeNamed(name, (sizes ?? []).map(Number)); }

Member = &{ return options.checkDepth(++depth); } type:Type { depth--; return type; }

Name "a name" = Word / "`" parts:($[^`]+ / "`" @"`")* "`" _ { return parts.join(""); }
Word "a name" = @$Letter+ _
Letter = [0-9_\p{L}\p{M}]
End = !Letter _

Open '"("' = "(" _
Close = ")" _
Comma = "," _
Dot "an operator" = "." _
Bracket "an operator" = "[" _
Colons "an operator" = "::" _

ALL "an expression" = "ALL"i End
AND "an operator" = "AND"i End
ANY "an expression" = "ANY"i End
AS = "AS"i End
BETWEEN = "BETWEEN"i End
CASE "an expression" = "CASE"i End
DISTINCT = "DISTINCT"i End
ELSE = "ELSE"i End
END = "END"i End
ESCAPE = "ESCAPE"i End
EXCEPT = "EXCEPT"i End
FOR = "FOR"i End
FROM = "FROM"i End
IN = "IN"i End
INTERVAL = "INTERVAL"i End
IS = "IS"i End
NOT = "NOT"i End / "!" !"=" _
NULL = "NULL"i End
OR "an operator" = "OR"i End
RLIKE = ("RLIKE"i / "REGEXP"i) End
SELECT = "SELECT"i End
SOME "an expression" = "SOME"i End
THEN = "THEN"i End
UNKNOWN = "UNKNOWN"i End
WHEN = "WHEN"i End
WHERE = "WHERE"i End

_ "space" = ([ \t\r\n\f\u00a0]+ / "--" [^\r\n]* / "/*" (!"*/" .)* "*/")*
