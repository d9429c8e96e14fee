import org.apache.spark.api.java.function.MapFunction;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.SparkSession;

/** A Dataset that Kryo encodes: each value must fit its buffer whole, where a shuffle or a result is streamed. */
public class KryoValues {
  public static int collect(SparkSession spark, int bytes) {
    MapFunction<Long, byte[]> large = id -> new byte[bytes];
    return spark.range(4).map(large, Encoders.kryo(byte[].class)).collectAsList().size();
  }
}
