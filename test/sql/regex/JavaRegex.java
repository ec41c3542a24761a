import java.io.*;
import java.nio.charset.StandardCharsets;
import java.util.*;
import java.util.regex.*;

/** For each line "pattern text" in hex, prints the pieces of its split and then each match's groups, or "!". */
public class JavaRegex {
  static String read(String hex) {
    return new String(HexFormat.of().parseHex(hex), StandardCharsets.UTF_8);
  }

  static String write(String text) {
    return text == null ? "-" : "x" + HexFormat.of().formatHex(text.getBytes(StandardCharsets.UTF_8));
  }

  public static void main(String[] args) throws IOException {
    var out = new StringBuilder();
    for (String line : new BufferedReader(new InputStreamReader(System.in)).lines().toList()) {
      String[] fields = line.split(" ", -1);
      String text = read(fields[1]);
      try {
        Pattern pattern = Pattern.compile(read(fields[0]));
        var lists = new ArrayList<String>();
        lists.add(String.join(",", Arrays.stream(pattern.split(text)).map(JavaRegex::write).toList()));
        for (int group = 0; group <= pattern.matcher("").groupCount(); group++) {
          int wanted = group;
          lists.add(String.join(",", pattern.matcher(text).results().map(match -> write(match.group(wanted))).toList()));
        }
        out.append(String.join(";", lists)).append('\n');
      } catch (PatternSyntaxException error) {
        out.append("!\n");
      }
    }
    System.out.print(out);
  }
}
