import java.io.IOException;
import java.net.URI;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.RawLocalFileSystem;

/** The local disk, with renames as slow as an object store's. A folder named "refused" takes no commit, and one
 * named "held" none until it has a file "_release". */
public class SlowRenames extends RawLocalFileSystem {
  @Override
  public URI getUri() {
    return URI.create("slow:///");
  }

  /** The same under the scheme of Google Cloud Storage, by which Hadoop picks a committer. */
  public static class AsGcs extends SlowRenames {
    @Override
    public URI getUri() {
      return URI.create("gs:///");
    }
  }

  @Override
  public boolean rename(Path from, Path to) throws IOException {
    if (to.getParent().getName().equals("refused")) throw new IOException("Access denied");
    try {
      Thread.sleep(120);
      while (to.getParent().getName().equals("held") && !exists(new Path(to.getParent(), "_release"))) Thread.sleep(120);
    } catch (InterruptedException error) {
      throw new IOException(error);
    }
    return super.rename(from, to);
  }
}
