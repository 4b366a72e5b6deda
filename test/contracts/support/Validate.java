import java.io.File;
import javax.xml.transform.stream.StreamSource;
import javax.xml.validation.Schema;
import javax.xml.validation.SchemaFactory;
import org.xml.sax.SAXException;

/** Takes a schema and documents, and prints for each document "valid" or the JDK's complaint. */
public class Validate {
  public static void main(String[] files) throws Exception {
    Schema schema = SchemaFactory.newDefaultInstance().newSchema(new File(files[0]));
    for (int index = 1; index < files.length; index++) {
      try {
        schema.newValidator().validate(new StreamSource(new File(files[index])));
        System.out.println("valid");
      } catch (SAXException complaint) {
        System.out.println(complaint.getMessage());
      }
    }
  }
}
